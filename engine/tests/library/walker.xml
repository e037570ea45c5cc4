<mujoco model="walker">
  <compiler eulerseq="zYx"/>
  <default>
    <geom type="capsule" size="0.05" material="paint"/>
    <default class="leg">
      <joint axis="0 1 0" range="-90 90"/>
      <default class="foot"><geom type="box" size="0.1 0.05 0.02"/></default>
    </default>
  </default>
  <asset>
    <material name="paint" rgba="0.9 0.4 0.1 1"/>
    <mesh name="wedge" vertex="0 0 0  1 0 0  0 1 0  0 0 1" scale="0.2 0.2 0.2"/>
  </asset>
  <worldbody>
    <geom type="plane" size="0 0 1"/>
    <light pos="0 0 4"/>
    <body name="torso" pos="0 0 1.5" euler="10 20 30">
      <camera name="torso" pos="0 -3 0" xyaxes="1 0 0 0 0 1"/>
      <joint name="sway" type="slide" axis="1 2 0" ref="0.25"/>
      <joint name="lean" pos="0 0.1 -0.2" axis="1 0 1"/>
      <geom name="thigh" type="mesh" mesh="wedge"/>
      <body name="thigh" childclass="leg" pos="0.1 0 -0.2" quat="2 0 1 0">
        <joint name="hip" ref="20"/>
        <geom fromto="0 0 0 0 0 -0.4"/>
        <frame pos="0 0 -0.4" axisangle="1 1 0 25">
          <body name="shin" pos="0.05 0 0" zaxis="1 0 2">
            <joint name="knee" pos="0 0 0.05"/>
            <geom fromto="0 0 0 0 0 -0.4"/>
            <body name="foot" pos="0 0 -0.4" xyaxes="0 1 0 -1 0 1"><geom class="foot"/></body>
          </body>
        </frame>
      </body>
    </body>
  </worldbody>
</mujoco>
