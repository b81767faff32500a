"""Robots of TurtleBot3 Burger size in MuJoCo: two driven wheels and a caster each."""

import math

import mujoco

from lex_collision_avoidance.control.motion import STOP, Command, Pose

WHEEL_RADIUS, TRACK, BODY_RADIUS = 0.033, 0.16, 0.105

_ROBOT = """
<body name="{name}" pos="{x} {y} {wheel}" euler="0 0 {yaw}">
  <freejoint name="{name}"/>
  <inertial pos="-0.02 0 0.03" mass="0.9" diaginertia="0.003 0.003 0.003"/>
  <geom name="{name}" type="cylinder" size="{body} 0.07" pos="0 0 0.05" contype="2" conaffinity="2"/>
  <geom type="sphere" size="0.01" pos="-0.08 0 -0.023" condim="1" priority="1"/>
  <body pos="0 {side} 0"><joint name="{name} left" class="wheel"/><geom class="wheel"/></body>
  <body pos="0 -{side} 0"><joint name="{name} right" class="wheel"/><geom class="wheel"/></body>
</body>"""
_ARENA = """
<mujoco>
  <compiler angle="radian"/>
  <option timestep="0.005" integrator="implicitfast"/>
  <default>
    <geom contype="1" conaffinity="0"/>
    <velocity kv="0.05" forcerange="-0.1 0.1"/>
    <default class="wheel">
      <joint axis="0 1 0" armature="0.0002"/>
      <geom type="sphere" size="{wheel}" mass="0.03"/>
    </default>
  </default>
  <worldbody><geom name="floor" type="plane" size="0 0 1" contype="0" conaffinity="1"/>{robots}</worldbody>
  <actuator>{motors}</actuator>
</mujoco>"""


class Burger:
    """One base. Like the real one, it keeps its last command for ever."""

    def __init__(self, robot, data):
        self.robot, self.command = robot, STOP
        self._joint = data.joint(robot.name)
        self._motors = [data.actuator(f"{robot.name} {side}") for side in ("left", "right")]

    @property
    def position(self):
        return (*map(float, self._joint.qpos[:2]), 0.0)

    @property
    def yaw(self):
        w, x, y, z = self._joint.qpos[3:]
        return math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))

    @property
    def twist(self):
        x, y, *_, turn = map(float, self._joint.qvel)
        return Command((x * math.cos(self.yaw) + y * math.sin(self.yaw), 0.0, 0.0), turn)

    def pose(self, now):
        return Pose(self.position, self.yaw, now)

    def set_wheel_speeds(self):
        for motor, side in zip(self._motors, (-1, 1), strict=True):
            motor.ctrl = (self.command.linear[0] + side * self.command.turn * TRACK / 2) / WHEEL_RADIUS


class Arena:
    """`contacts` holds each pair of robots whose bodies the engine has ever found touching."""

    def __init__(self, fleet):
        sizes = {"wheel": WHEEL_RADIUS, "side": TRACK / 2, "body": BODY_RADIUS}
        robots = "".join(
            _ROBOT.format(name=name, x=x, y=y, yaw=fleet.yaws.get(name, 0.0), **sizes)
            for name, (x, y, _) in fleet.starts.items()
        )
        motors = "".join(
            f'<velocity name="{name} {side}" joint="{name} {side}"/>'
            for name in fleet.robots
            for side in ("left", "right")
        )
        self._model = mujoco.MjModel.from_xml_string(_ARENA.format(robots=robots, motors=motors, **sizes))
        self._data = mujoco.MjData(self._model)
        self._floor = self._model.geom("floor").id
        self.bodies = {name: Burger(robot, self._data) for name, robot in fleet.robots.items()}
        self.contacts = set()

    def advance(self, seconds):
        for body in self.bodies.values():
            body.set_wheel_speeds()
        for _ in range(round(seconds / self._model.opt.timestep)):
            mujoco.mj_step(self._model, self._data)
            pairs = self._data.contact.geom
            for pair in pairs[(pairs != self._floor).all(axis=1)]:
                self.contacts.add(frozenset(self._model.geom(int(geom)).name for geom in pair))
