"""Bare robot models, with the kinds of element that gazebo.launch.py has to change."""

SYSTEMS = """
<plugin filename="gz-sim-diff-drive-system" name="gz::sim::systems::DiffDrive">
  <topic>/cmd_vel</topic><tf_topic>/tf</tf_topic><child_frame_id>root</child_frame_id>
  <wheel_radius>0.05</wheel_radius>
</plugin>
<plugin name="gz::sim::systems::JointStatePublisher"><topic>joint_states</topic></plugin>
"""
SENSORS = """
<sensor name="lidar" type="gpu_lidar"><topic>scan</topic></sensor>
<sensor name="camera" type="camera"><topic>image</topic></sensor>
"""
SDF = f'<sdf version="1.8"><model name="bot"><link name="root">{SENSORS}</link>{SYSTEMS}</model></sdf>'
URDF = f"""<robot name="bot"><link name="root"/>
<gazebo reference="root">{SENSORS}</gazebo><gazebo>{SYSTEMS}</gazebo></robot>"""
