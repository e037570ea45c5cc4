<?xml version="1.0"?>
<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="links" default="3"/>
  <xacro:arg name="tool" default="true"/>
  <xacro:property name="reach" value="${2 * half}"/>
  <xacro:property name="half" value="0.25"/>
  <xacro:property name="bends" value="${dict(even=[0, 30], odd=[15, -45])}"/>
  <xacro:property name="rod">
    <geometry><cylinder radius="${reach / 10}" length="${reach}"/></geometry>
  </xacro:property>

  <xacro:macro name="hang" params="name parent kind:=fixed *origin **more">
    <joint name="to_${name}" type="${kind}">
      <parent link="${parent}"/>
      <child link="${name}"/>
      <xacro:insert_block name="origin"/>
      <xacro:insert_block name="more"/>
    </joint>
    <link name="${name}"><visual><xacro:insert_block name="rod"/></visual></link>
  </xacro:macro>

  <xacro:macro name="chain" params="n:=1 count:=^">
    <xacro:property name="bend" value="${bends['odd' if n % 2 else 'even']}"/>
    <xacro:hang name="link${n}" parent="link${n - 1}" kind="continuous">
      <origin xyz="${7 // 2 / 10} ${-7 % 3 / 10} ${reach * 2 ** -n}" rpy="${' '.join([str(radians(a)) for a in bend])} ${pi / n}"/>
      <rest><axis xyz="0 ${int(n > 1)} ${max(0, 2 - n)}"/></rest>
    </xacro:hang>
    <xacro:if value="${n &lt; count}"><xacro:chain n="${n + 1}"/></xacro:if>
  </xacro:macro>

  <xacro:property name="count" value="$(arg links)"/>
  <link name="link0"/>
  <xacro:chain/>
  <xacro:unless value="$(arg tool)"><link name="spare"/></xacro:unless>
  <xacro:if value="$(arg tool)">
    <xacro:hang name="${'Tool_0'.lower()[:4]}" parent="link${count}">
      <xacro:element xacro:name="${'ori' + 'gin'}"><xacro:attribute name="xyz" value="0 0 ${round(2.5)}"/></xacro:element>
      <rest/>
    </xacro:hang>
  </xacro:if>
</robot>
