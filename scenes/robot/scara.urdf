<?xml version="1.0"?>
<!-- A SCARA robot: two turning joints, a sliding quill, and a gripper whose jaws mimic each other. -->
<robot name="scara">
  <material name="shell"><color rgba="0.92 0.93 0.95 1"/></material>
  <material name="trim"><color rgba="0.18 0.53 0.88 1"/></material>
  <material name="dark"><color rgba="0.2 0.22 0.25 1"/></material>

  <link name="column">
    <visual><origin xyz="0 0 0.015"/><geometry><box size="0.24 0.24 0.03"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.2"/><geometry><cylinder radius="0.08" length="0.34"/></geometry><material name="shell"/></visual>
  </link>

  <joint name="shoulder" type="revolute">
    <parent link="column"/><child link="inner_arm"/>
    <origin xyz="0 0 0.41"/><axis xyz="0 0 1"/><limit lower="-2.3" upper="2.3" effort="40" velocity="6"/>
  </joint>
  <link name="inner_arm">
    <visual><geometry><cylinder radius="0.085" length="0.08"/></geometry><material name="trim"/></visual>
    <visual><origin xyz="0.16 0 0"/><geometry><box size="0.32 0.12 0.07"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.32 0 0"/><geometry><cylinder radius="0.07" length="0.08"/></geometry><material name="trim"/></visual>
  </link>

  <joint name="elbow" type="revolute">
    <parent link="inner_arm"/><child link="outer_arm"/>
    <origin xyz="0.32 0 0.085"/><axis xyz="0 0 1"/><limit lower="-2.5" upper="2.5" effort="25" velocity="8"/>
  </joint>
  <link name="outer_arm">
    <visual><geometry><cylinder radius="0.065" length="0.09"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.14 0 0"/><geometry><box size="0.28 0.1 0.08"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.28 0 0"/><geometry><cylinder radius="0.055" length="0.1"/></geometry><material name="trim"/></visual>
  </link>

  <joint name="plunge" type="prismatic">
    <parent link="outer_arm"/><child link="quill"/>
    <origin xyz="0.28 0 -0.1" rpy="3.141592653589793 0 0"/><axis xyz="0 0 1"/><limit lower="0" upper="0.25" effort="100" velocity="1"/>
  </joint>
  <link name="quill">
    <visual><origin xyz="0 0 -0.21"/><geometry><cylinder radius="0.014" length="0.42"/></geometry><material name="dark"/></visual>
    <visual><geometry><box size="0.04 0.13 0.03"/></geometry><material name="dark"/></visual>
  </link>

  <joint name="jaw" type="prismatic">
    <parent link="quill"/><child link="left_jaw"/>
    <origin xyz="0 0.008 0.05"/><axis xyz="0 1 0"/><limit lower="0" upper="0.05" effort="20" velocity="0.2"/>
  </joint>
  <link name="left_jaw">
    <visual><geometry><box size="0.03 0.012 0.07"/></geometry><material name="trim"/></visual>
  </link>

  <joint name="other_jaw" type="prismatic">
    <parent link="quill"/><child link="right_jaw"/>
    <origin xyz="0 -0.008 0.05"/><axis xyz="0 1 0"/><limit lower="-0.05" upper="0" effort="20" velocity="0.2"/>
    <mimic joint="jaw" multiplier="-1"/>
  </joint>
  <link name="right_jaw">
    <visual><geometry><box size="0.03 0.012 0.07"/></geometry><material name="trim"/></visual>
  </link>
</robot>
