<!-- A double pendulum that is let go above a box, which it then knocks away. -->
<mujoco model="pendulum">
  <worldbody>
    <light pos="1 -2 3" dir="-1 2 -3" directional="true"/>
    <geom type="plane" size="4 4 1" rgba="0.45 0.47 0.5 1"/>
    <body name="upper" pos="0 0 1.2">
      <joint name="shoulder" axis="0 1 0" damping="0.1"/>
      <geom type="capsule" fromto="0 0 0 0 0 -0.5" size="0.05" rgba="0.9 0.45 0.1 1"/>
      <body name="lower" pos="0 0 -0.5">
        <joint name="elbow" axis="0 1 0" damping="0.1"/>
        <geom type="capsule" fromto="0 0 0 0 0 -0.5" size="0.04" rgba="0.9 0.45 0.1 1"/>
        <geom type="sphere" pos="0 0 -0.5" size="0.09" rgba="0.25 0.25 0.28 1"/>
      </body>
    </body>
    <body name="box" pos="0.15 0.05 0.2">
      <freejoint name="box"/>
      <geom type="box" size="0.1 0.1 0.2" density="300" rgba="0.1 0.45 0.85 1"/>
    </body>
  </worldbody>
</mujoco>
