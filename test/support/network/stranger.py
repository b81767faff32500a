"""Two nodes for the tests of SROS 2: `python -m support.network.stranger watch|meddle`.

One prints where r1 is. The other is anyone's teleoperation, which drives r1 and calls the fleet's stop.
"""

import sys
from contextlib import suppress

import rclpy
from geometry_msgs.msg import PoseStamped, Twist, Vector3
from rclpy.executors import ExternalShutdownException
from std_srvs.srv import Trigger


def watch(node):
    def show(message):
        print("at", message.pose.position.x, message.pose.position.y, flush=True)

    node.create_subscription(PoseStamped, "r1/pose", show, 1)


def meddle(node):
    commands, stop = node.create_publisher(Twist, "r1/cmd_vel", 1), node.create_client(Trigger, "stop")

    def call():
        stop.call_async(Trigger.Request()).add_done_callback(lambda _: print("stopped.", flush=True))

    node.create_timer(0.02, lambda: commands.publish(Twist(linear=Vector3(x=-0.4))))
    node.create_timer(0.5, call)


if __name__ == "__main__":
    rclpy.init(args=[])
    stranger = rclpy.create_node(sys.argv[1])
    {"watch": watch, "meddle": meddle}[sys.argv[1]](stranger)
    print("ready.", flush=True)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(stranger)
