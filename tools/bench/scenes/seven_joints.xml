<!-- An arm with seven joints, whose link is a mesh that assets.py makes. MuJoCo draws nothing here that kinetree does not. -->
<mujoco>
  <compiler meshdir="../target/assets"/>
  <visual><global offwidth="640" offheight="480"/></visual>
  <default>
    <joint range="-100 100" axis="0 0 1"/>
    <default class="arm">
      <geom type="mesh" mesh="link" rgba="0.9 0.45 0.1 1"/>
      <default class="bend"><joint axis="0 1 0"/><geom rgba="0.8 0.8 0.8 1"/></default>
    </default>
  </default>
  <asset><mesh name="link" file="link.obj"/></asset>
  <worldbody>
    <light pos="1 -1 3" dir="-1 1 -3" directional="true"/>
    <camera name="front" pos="0 -2 1.2" xyaxes="1 0 0 0 0.3 1" fovy="45"/>
    <geom type="box" size="1.2 1.2 0.02" pos="0 0 -0.02" rgba="0.5 0.5 0.55 1"/>
    <geom class="arm"/>
    <body name="link1" childclass="arm" pos="0 0 0.15"><joint name="joint1"/><geom/>
      <body name="link2" pos="0 0 0.15"><joint name="joint2" class="bend"/><geom class="bend"/>
        <body name="link3" pos="0 0 0.15"><joint name="joint3"/><geom/>
          <body name="link4" pos="0 0 0.15"><joint name="joint4" class="bend"/><geom class="bend"/>
            <body name="link5" pos="0 0 0.15"><joint name="joint5"/><geom/>
              <body name="link6" pos="0 0 0.15"><joint name="joint6" class="bend"/><geom class="bend"/>
                <body name="link7" pos="0 0 0.15"><joint name="joint7"/><geom/></body>
              </body>
            </body>
          </body>
        </body>
      </body>
    </body>
  </worldbody>
</mujoco>
