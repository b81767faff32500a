"""The state machines of a fleet: messages in, messages out.

`onboard` runs on each robot, and `dispatch` directs the fleet. They share only `messages`.
Nothing here reads a clock or a socket, so the nodes and the simulator drive the same code.
"""
