"""The guard's and the assignment node's state machines: messages in, messages out.

Nothing here reads a clock or a socket. The nodes and the simulator drive the same code.
"""
