"""A stand-in for anyone's ROS node, which prints whose commands it hears on r1/cmd_vel, and if poses come.

`python -m support.network.probe` only listens, as a base does. With a number it also sends commands
that carry that number. A guard's commands to a differential robot carry 0. It uses none of our code.
"""

import sys

import rclpy
from geometry_msgs.msg import PoseStamped, Twist, Vector3
from rclpy.executors import ExternalShutdownException


def main(number):
    rclpy.init(args=[])
    node, heard = rclpy.create_node(f"probe_{number}", start_parameter_services=False), {number or None}

    def hear(message):
        if (sender := round(message.linear.y)) not in heard:
            heard.add(sender)
            print(f"heard {sender}.", flush=True)

    def locate(_):
        print("located.", flush=True)
        node.destroy_subscription(poses)

    node.create_subscription(Twist, "r1/cmd_vel", hear, 10)
    poses = node.create_subscription(PoseStamped, "r1/pose", locate, 1)
    if number:
        publisher = node.create_publisher(Twist, "r1/cmd_vel", 1)
        node.create_timer(0.2, lambda: publisher.publish(Twist(linear=Vector3(y=float(number)))))
    print("ready.", flush=True)
    try:
        rclpy.spin(node)
    except (KeyboardInterrupt, ExternalShutdownException):
        node.destroy_node()


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
