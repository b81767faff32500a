<?xml version="1.0" encoding="UTF-8"?>
<!--
  The least permissions of each node, for `ros2 security generate_artifacts -p`.

  Copy the /r1 enclaves for each robot, drop those of the nodes you do not run, and start each node in
  its enclave. The names are the defaults: follow any remap here. Only a robot's guard may publish its
  cmd_vel, so give that to no other node.
-->
<!DOCTYPE policy [
  <!ENTITY any_node '
    <topics publish="ALLOW"><topic>/rosout</topic><topic>/parameter_events</topic></topics>
    <services reply="ALLOW"><service>~/get_type_description</service></services>'>
  <!ENTITY fleet_node '&any_node;
    <topics subscribe="ALLOW"><topic>/clock</topic></topics>
    <services reply="ALLOW">
      <service>~/describe_parameters</service>
      <service>~/get_parameter_types</service>
      <service>~/get_parameters</service>
      <service>~/list_parameters</service>
      <service>~/set_parameters</service>
      <service>~/set_parameters_atomically</service>
    </services>'>
  <!ENTITY requests '
    <service>cancel</service><service>pause</service><service>resume</service>
    <service>stop</service><service>release</service><service>remove_robot</service>'>
  <!-- One line for each pose_source: topic, odometry, amcl (with odometry's), tf, tf_prefixed. Keep yours. -->
  <!ENTITY own_pose '
    <topics subscribe="ALLOW"><topic>pose</topic></topics>
    <topics subscribe="ALLOW"><topic>odom</topic></topics>
    <topics subscribe="ALLOW"><topic>amcl_pose</topic></topics><services request="ALLOW"><service>request_nomotion_update</service></services>
    <topics subscribe="ALLOW"><topic>tf</topic><topic>tf_static</topic></topics>
    <topics subscribe="ALLOW"><topic>/tf</topic><topic>/tf_static</topic></topics>'>
]>
<policy version="0.2.0">
  <enclaves>
    <enclave path="/assignment">
      <profiles>
        <!-- Unless every pose_source is topic, set watch_poses to false. -->
        <profile ns="/" node="assignment">
          &fleet_node;
          <topics subscribe="ALLOW">
            <topic>goals</topic><topic>roll_call</topic><topic>reports</topic><topic>map</topic><topic>*/pose</topic>
          </topics>
          <topics publish="ALLOW">
            <topic>*/directive</topic><topic>assignment</topic><topic>status</topic>
            <topic>floor</topic><topic>markers</topic><topic>diagnostics</topic>
          </topics>
          <services reply="ALLOW">&requests;</services>
          <actions execute="ALLOW"><action>mission</action></actions>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/r1/guard">
      <profiles>
        <profile ns="/r1" node="guard">
          &fleet_node;
          &own_pose;
          <topics subscribe="ALLOW"><topic>directive</topic><topic>cmd_vel_in</topic><topic>give_up</topic></topics>
          <topics publish="ALLOW">
            <topic>cmd_vel</topic><topic>safe_set</topic><topic>/roll_call</topic><topic>/diagnostics</topic>
            <topic>/reports</topic><topic>reports</topic><!-- to the assignment node, or its peer; keep one -->
          </topics>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/r1/follower">
      <profiles>
        <profile ns="/r1" node="follower">
          &fleet_node;
          &own_pose;
          <topics subscribe="ALLOW"><topic>directive</topic></topics>
          <topics publish="ALLOW"><topic>cmd_vel_in</topic></topics>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/r1/nav2_adapter">
      <profiles>
        <profile ns="/r1" node="nav2_adapter">
          &fleet_node;
          &own_pose;
          <topics subscribe="ALLOW"><topic>directive</topic><topic>collision_monitor_state</topic></topics>
          <topics publish="ALLOW"><topic>give_up</topic><topic>/diagnostics</topic></topics>
          <services request="ALLOW"><service>lifecycle_manager_navigation/is_active</service></services>
          <actions call="ALLOW"><action>follow_path</action></actions>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/r1/peer">
      <profiles>
        <profile ns="/r1" node="peer">
          &fleet_node;
          <topics subscribe="ALLOW">
            <topic>/goals</topic><topic>/roll_call</topic><topic>reports</topic><topic>/map</topic><topic>/*/gossip</topic>
          </topics>
          <topics publish="ALLOW">
            <topic>directive</topic><topic>gossip</topic><topic>/assignment</topic><topic>/status</topic>
            <topic>/floor</topic><topic>/markers</topic><topic>/diagnostics</topic>
          </topics>
          <services reply="ALLOW">&requests;</services>
          <actions execute="ALLOW"><action>mission</action></actions>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/goal_collector">
      <profiles>
        <profile ns="/" node="goal_collector">
          &fleet_node;
          <topics subscribe="ALLOW"><topic>clicked_goal</topic><topic>clicked_point</topic></topics>
          <topics publish="ALLOW"><topic>goal_markers</topic><topic>goals</topic></topics>
          <services reply="ALLOW"><service>~/send</service><service>~/undo</service><service>~/clear</service></services>
          <actions call="ALLOW"><action>mission</action></actions>
        </profile>
      </profiles>
    </enclave>

    <!-- `lexca status` -->
    <enclave path="/viewer">
      <profiles>
        <profile ns="/" node="lexca_*">
          &any_node;
          <topics subscribe="ALLOW"><topic>status</topic><topic>assignment</topic></topics>
        </profile>
      </profiles>
    </enclave>

    <!-- Your own node that commands the fleet. -->
    <enclave path="/operator">
      <profiles>
        <profile ns="/" node="*">
          &any_node;
          <topics subscribe="ALLOW"><topic>status</topic><topic>assignment</topic></topics>
          <topics publish="ALLOW"><topic>goals</topic></topics>
          <services request="ALLOW">&requests;</services>
          <actions call="ALLOW"><action>mission</action></actions>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
