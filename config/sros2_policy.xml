<?xml version="1.0" encoding="UTF-8"?>
<!--
  The least permissions of each node, for a fleet of one robot, r1, with the default names.
  `lexca policy FILE` makes the policy of your own fleet from this one; docs/network.md has the steps.

  Put no comment directly under <enclaves>: `ros2 security generate_artifacts` takes it for an enclave.
-->
<!DOCTYPE policy [
  <!ENTITY any_node '
    <topics publish="ALLOW"><topic>/rosout</topic><topic>/parameter_events</topic></topics>
    <services reply="ALLOW"><service>~/get_type_description</service></services>'>
  <!ENTITY parameters '
    <services reply="ALLOW">
      <service>~/describe_parameters</service>
      <service>~/get_parameter_types</service>
      <service>~/get_parameters</service>
      <service>~/list_parameters</service>
      <service>~/set_parameters</service>
      <service>~/set_parameters_atomically</service>
    </services>'>
  <!ENTITY clock '<topics subscribe="ALLOW"><topic>/clock</topic></topics>'>
  <!ENTITY fleet_node '&any_node; &parameters; &clock;'>
  <!-- What any node of rclpy or rclcpp makes, whatever its name. The ros2 command's nodes do too. -->
  <!ENTITY other_nodes '
    <profile ns="/" node="*">
      &fleet_node;
      <topics subscribe="ALLOW"><topic>/parameter_events</topic></topics>
    </profile>'>
  <!ENTITY watching '<topics subscribe="ALLOW"><topic>status</topic><topic>assignment</topic></topics>'>
  <!ENTITY requests '
    <service>cancel</service><service>pause</service><service>resume</service>
    <service>stop</service><service>release</service><service>remove_robot</service>'>
  <!-- One line for each pose_source: topic (with Gazebo's), odometry, amcl (with odometry's), tf, tf_prefixed. -->
  <!ENTITY own_pose '
    <topics subscribe="ALLOW"><topic>pose</topic><topic>ground_truth</topic></topics>
    <topics subscribe="ALLOW"><topic>odom</topic></topics>
    <topics subscribe="ALLOW"><topic>amcl_pose</topic></topics><services request="ALLOW"><service>request_nomotion_update</service></services>
    <topics subscribe="ALLOW"><topic>tf</topic><topic>tf_static</topic></topics>
    <topics subscribe="ALLOW"><topic>/tf</topic><topic>/tf_static</topic></topics>'>
  <!ENTITY all_poses '
    <topics subscribe="ALLOW"><topic>*/pose</topic><topic>*/ground_truth</topic></topics>
    <topics subscribe="ALLOW"><topic>*/odom</topic></topics>
    <topics subscribe="ALLOW"><topic>*/amcl_pose</topic></topics><services request="ALLOW"><service>*/request_nomotion_update</service></services>
    <topics subscribe="ALLOW"><topic>*/tf</topic><topic>*/tf_static</topic></topics>
    <topics subscribe="ALLOW"><topic>/tf</topic><topic>/tf_static</topic></topics>'>
]>
<policy version="0.2.0">
  <enclaves>
    <enclave path="/assignment">
      <profiles>
        <profile ns="/" node="assignment">
          &fleet_node;
          &all_poses;
          <topics subscribe="ALLOW">
            <topic>goals</topic><topic>roll_call</topic><topic>reports</topic><topic>map</topic>
            <topic>*/goal_pose</topic>
          </topics>
          <topics publish="ALLOW">
            <topic>*/directive</topic><topic>assignment</topic><topic>status</topic>
            <topic>floor</topic><topic>markers</topic><topic>diagnostics</topic>
          </topics>
          <services reply="ALLOW">&requests;</services>
          <actions execute="ALLOW"><action>mission</action><action>task</action></actions>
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
            <topic>goal_pose</topic>
          </topics>
          <topics publish="ALLOW">
            <topic>directive</topic><topic>gossip</topic><topic>/assignment</topic><topic>/status</topic>
            <topic>/floor</topic><topic>/markers</topic><topic>/diagnostics</topic>
          </topics>
          <services reply="ALLOW">&requests;</services>
          <actions execute="ALLOW"><action>mission</action><action>task</action></actions>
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

    <enclave path="/viewer">
      <profiles>
        <!-- `lexca status` -->
        <profile ns="/" node="lexca_*">
          &any_node;
          &watching;
        </profile>
      </profiles>
    </enclave>

    <enclave path="/doctor">
      <profiles>
        <profile ns="/" node="lexca_*">
          &any_node;
          &clock;
          &all_poses;
          <topics subscribe="ALLOW">
            <topic>status</topic><topic>reports</topic><topic>*/reports</topic><topic>diagnostics</topic>
          </topics>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/r1/calibrate">
      <profiles>
        <!-- `lexca calibrate` drives with no guard. Delete its keys when you have finished. -->
        <profile ns="/r1" node="calibrate">
          &clock;
          &own_pose;
          <topics subscribe="ALLOW"><topic>/status</topic><topic>/assignment</topic></topics>
          <topics publish="ALLOW"><topic>cmd_vel</topic><topic>/rosout</topic><topic>/parameter_events</topic></topics>
          <services reply="ALLOW"><service>/lexca_*/get_type_description</service></services>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/operator">
      <profiles>
        <!-- `lexca fleet`, `lexca send`, the ros2 command, and your own node that commands the fleet -->
        &other_nodes;
        <profile ns="/" node="operator">
          &watching;
          <topics publish="ALLOW"><topic>goals</topic><topic>*/goal_pose</topic></topics>
          <services request="ALLOW">&requests;</services>
          <actions call="ALLOW"><action>mission</action><action>task</action></actions>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/rviz">
      <profiles>
        &other_nodes;
        <profile ns="/" node="rviz">
          <topics subscribe="ALLOW"><topic>*</topic><topic>/tf</topic><topic>/tf_static</topic></topics>
          <topics publish="ALLOW"><topic>clicked_goal</topic><topic>clicked_point</topic><topic>/tf_static</topic></topics>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/r1/nav2">
      <profiles>
        <!-- Nav2's names depend on its version and plugins. So it has its robot's namespace, but for ours.
             Cyclone DDS lets a node neither publish on nor subscribe to a topic that is denied. -->
        <profile ns="/r1" node="nav2">
          &clock;
          <topics publish="DENY">
            <topic>cmd_vel</topic><topic>cmd_vel_unstamped</topic><topic>cmd_vel_stamped</topic>
            <topic>directive</topic><topic>reports</topic><topic>gossip</topic><topic>safe_set</topic>
            <topic>pose</topic>
          </topics>
          <services request="DENY">&requests;<service>mission/*</service><service>task/*</service></services>
          <topics publish="ALLOW" subscribe="ALLOW">
            <topic>*</topic><topic>/tf</topic><topic>/tf_static</topic>
            <topic>/rosout</topic><topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW"><topic>/map</topic><topic>/floor</topic></topics>
          <services request="ALLOW" reply="ALLOW"><service>*</service></services>
        </profile>
        <profile ns="/" node="*">
          <topics subscribe="ALLOW"><topic>/map</topic></topics>
          <topics publish="ALLOW"><topic>/diagnostics</topic></topics>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/simulator">
      <profiles>
        <!-- The built-in simulator, Gazebo's nodes and AMCL there. Real robots have no use for these keys. -->
        &other_nodes;
        <profile ns="/" node="simulator">
          <topics subscribe="ALLOW"><topic>*</topic><topic>/tf</topic><topic>/tf_static</topic></topics>
          <topics publish="ALLOW">
            <topic>/clock</topic><topic>goals</topic><topic>map</topic><topic>*/pose</topic><topic>*/odom</topic>
            <topic>*/ground_truth</topic><topic>*/scan</topic><topic>*/tf</topic><topic>*/tf_static</topic>
            <topic>*/robot_description</topic><topic>*/amcl_pose</topic><topic>*/particle_cloud</topic>
            <topic>*bond</topic><topic>*/transition_event</topic>
          </topics>
          <services request="ALLOW" reply="ALLOW"><service>*</service></services>
        </profile>
        <profile ns="/" node="*"><topics publish="ALLOW"><topic>/diagnostics</topic></topics></profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
