"""The executor and the runner, which lean on rclpy's handles."""

import pytest
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Int32
from std_srvs.srv import Trigger

from lex_collision_avoidance.ros.bringup.host import overrides
from lex_collision_avoidance.ros.runtime.node_hooks import HasServicePeriod, SignsOff
from lex_collision_avoidance.ros.runtime.runner import running
from support.ros.fleet import stamp_of


def test_queued_messages_arrive_in_order(ros):
    deep = QoSProfile(depth=500)
    heard, publisher = ros.listen(Int32, "numbers", deep), ros.publisher(Int32, "numbers", deep)
    for number in range(500):
        publisher.publish(Int32(data=number))
    ros.until(lambda: len(heard) == 500)
    assert [message.data for message in heard] == list(range(500))


def test_a_flood_does_not_starve_the_timers(ros):
    ticks, publisher = [], ros.node.create_publisher(Int32, "flood", 10)
    ros.node.create_subscription(Int32, "flood", publisher.publish, 10)
    ros.until(publisher.get_subscription_count)
    publisher.publish(Int32())
    ros.node.create_timer(0.01, lambda: ticks.append(1))
    assert ros.until(lambda: len(ticks) > 5)


def test_a_callback_may_destroy_a_subscription_and_a_timer_that_are_due(ros):
    late = []

    def destroy(message):
        ros.node.destroy_subscription(subscription)
        ros.node.destroy_timer(timer)
        heard.append(message)

    heard = []
    ros.node.create_subscription(Int32, "both", destroy, 1)
    subscription = ros.node.create_subscription(Int32, "both", late.append, 1)
    publisher = ros.publisher(Int32, "both", subscribers=2)
    timer = ros.node.create_timer(1e-6, lambda: late.extend(heard))
    publisher.publish(Int32())
    ros.until(lambda: heard)
    ros.spin(0.3)
    assert late == []


def test_a_timer_on_simulated_time_runs_in_the_wake_up_that_brings_its_tick(ros):
    node, runs = ros.add(Node("simulated", parameter_overrides=overrides(use_sim_time=True))), []
    clock = ros.publisher(Clock, "/clock")
    node.create_timer(1.0, lambda: runs.append(1))
    for second in (1, 2, 3):
        clock.publish(Clock(clock=stamp_of(second)))
        ros.runner.spin(until=lambda due=second: node.get_clock().now().nanoseconds == due * 10**9)
        assert len(runs) == second


def test_an_error_in_one_of_our_services_is_not_swallowed(ros):
    ros.node.create_service(Trigger, "broken", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        ros.call("broken")


def test_a_plain_node_has_a_hook_as_soon_as_it_defines_the_attribute(ros):
    node, events = ros.add(Node("plain")), []
    assert not isinstance(node, SignsOff)
    assert not isinstance(node, HasServicePeriod)
    node.service_period, node.sign_off = 0.1, lambda: events.append("sign off")
    assert isinstance(node, HasServicePeriod)
    ros.runner.end(node)
    assert events == ["sign off"]


def test_every_node_signs_off_before_any_is_destroyed_even_if_one_fails():
    events = []

    class Talker(Node):
        def sign_off(self):
            events.append("sign off")
            raise RuntimeError

        def destroy_node(self):
            events.append("destroy")
            super().destroy_node()

    def run():
        with running([]) as runner:
            runner.add(Talker("first"))
            runner.add(Talker("second"))

    with pytest.raises(RuntimeError):
        run()
    assert events == ["sign off", "sign off", "destroy", "destroy"]
