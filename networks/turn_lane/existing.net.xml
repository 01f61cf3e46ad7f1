<?xml version="1.0" encoding="UTF-8"?>

<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="300.00,250.00" convBoundary="0.00,0.00,600.00,500.00" origBoundary="-300.00,-250.00,300.00,250.00" projParameter="!"/>

    <edge id=":C_0" function="internal">
        <lane id=":C_0_0" index="0" speed="6.51" length="9.03" shape="298.40,257.20 298.05,254.75 297.00,253.00 295.25,251.95 292.80,251.60"/>
    </edge>
    <edge id=":C_1" function="internal">
        <lane id=":C_1_0" index="0" speed="11.11" length="14.40" shape="298.40,257.20 298.40,242.80"/>
    </edge>
    <edge id=":C_2" function="internal">
        <lane id=":C_2_0" index="0" speed="8.00" length="4.07" shape="298.40,257.20 298.95,253.35 299.04,253.20"/>
    </edge>
    <edge id=":C_12" function="internal">
        <lane id=":C_12_0" index="0" speed="8.00" length="10.13" shape="299.04,253.20 300.60,250.60 303.35,248.95 307.20,248.40"/>
    </edge>
    <edge id=":C_3" function="internal">
        <lane id=":C_3_0" index="0" speed="6.51" length="9.03" shape="307.20,251.60 304.75,251.95 303.00,253.00 301.95,254.75 301.60,257.20"/>
    </edge>
    <edge id=":C_4" function="internal">
        <lane id=":C_4_0" index="0" speed="13.89" length="14.40" shape="307.20,251.60 292.80,251.60"/>
    </edge>
    <edge id=":C_5" function="internal">
        <lane id=":C_5_0" index="0" speed="8.00" length="4.07" shape="307.20,251.60 303.35,251.05 303.20,250.96"/>
    </edge>
    <edge id=":C_13" function="internal">
        <lane id=":C_13_0" index="0" speed="8.00" length="10.13" shape="303.20,250.96 300.60,249.40 298.95,246.65 298.40,242.80"/>
    </edge>
    <edge id=":C_6" function="internal">
        <lane id=":C_6_0" index="0" speed="6.51" length="9.03" shape="301.60,242.80 301.95,245.25 303.00,247.00 304.75,248.05 307.20,248.40"/>
    </edge>
    <edge id=":C_7" function="internal">
        <lane id=":C_7_0" index="0" speed="11.11" length="14.40" shape="301.60,242.80 301.60,257.20"/>
    </edge>
    <edge id=":C_8" function="internal">
        <lane id=":C_8_0" index="0" speed="8.00" length="4.07" shape="301.60,242.80 301.05,246.65 300.96,246.80"/>
    </edge>
    <edge id=":C_14" function="internal">
        <lane id=":C_14_0" index="0" speed="8.00" length="10.13" shape="300.96,246.80 299.40,249.40 296.65,251.05 292.80,251.60"/>
    </edge>
    <edge id=":C_9" function="internal">
        <lane id=":C_9_0" index="0" speed="6.51" length="9.03" shape="292.80,248.40 295.25,248.05 297.00,247.00 298.05,245.25 298.40,242.80"/>
    </edge>
    <edge id=":C_10" function="internal">
        <lane id=":C_10_0" index="0" speed="13.89" length="14.40" shape="292.80,248.40 307.20,248.40"/>
    </edge>
    <edge id=":C_11" function="internal">
        <lane id=":C_11_0" index="0" speed="8.00" length="4.07" shape="292.80,248.40 296.65,248.95 296.80,249.04"/>
    </edge>
    <edge id=":C_15" function="internal">
        <lane id=":C_15_0" index="0" speed="8.00" length="10.13" shape="296.80,249.04 299.40,250.60 301.05,253.35 301.60,257.20"/>
    </edge>

    <edge id="C_E" from="C" to="E" name="Valley Road" priority="1">
        <lane id="C_E_0" index="0" speed="13.89" length="292.80" shape="307.20,248.40 600.00,248.40"/>
    </edge>
    <edge id="C_N" from="C" to="N" name="Quarry Lane" priority="1">
        <lane id="C_N_0" index="0" speed="11.11" length="242.80" shape="301.60,257.20 301.60,500.00"/>
    </edge>
    <edge id="C_S" from="C" to="S" name="Quarry Lane" priority="1">
        <lane id="C_S_0" index="0" speed="11.11" length="242.80" shape="298.40,242.80 298.40,0.00"/>
    </edge>
    <edge id="C_W" from="C" to="W" name="Valley Road" priority="1">
        <lane id="C_W_0" index="0" speed="13.89" length="292.80" shape="292.80,251.60 0.00,251.60"/>
    </edge>
    <edge id="E_C" from="E" to="C" name="Valley Road" priority="1">
        <lane id="E_C_0" index="0" speed="13.89" length="292.80" shape="600.00,251.60 307.20,251.60"/>
    </edge>
    <edge id="N_C" from="N" to="C" name="Quarry Lane" priority="1">
        <lane id="N_C_0" index="0" speed="11.11" length="242.80" shape="298.40,500.00 298.40,257.20"/>
    </edge>
    <edge id="S_C" from="S" to="C" name="Quarry Lane" priority="1">
        <lane id="S_C_0" index="0" speed="11.11" length="242.80" shape="301.60,0.00 301.60,242.80"/>
    </edge>
    <edge id="W_C" from="W" to="C" name="Valley Road" priority="1">
        <lane id="W_C_0" index="0" speed="13.89" length="292.80" shape="0.00,248.40 292.80,248.40"/>
    </edge>

    <tlLogic id="C" type="static" programID="0" offset="0">
        <phase duration="31" state="rrrGGgrrrGGg"/>
        <phase duration="3"  state="rrryyyrrryyy"/>
        <phase duration="1"  state="rrrrrrrrrrrr"/>
        <phase duration="31" state="GGgrrrGGgrrr"/>
        <phase duration="3"  state="yyyrrryyyrrr"/>
        <phase duration="1"  state="rrrrrrrrrrrr"/>
    </tlLogic>

    <junction id="C" type="traffic_light" x="300.00" y="250.00" incLanes="N_C_0 E_C_0 S_C_0 W_C_0" intLanes=":C_0_0 :C_1_0 :C_12_0 :C_3_0 :C_4_0 :C_13_0 :C_6_0 :C_7_0 :C_14_0 :C_9_0 :C_10_0 :C_15_0" shape="296.80,257.20 303.20,257.20 303.64,254.98 304.20,254.20 304.98,253.64 305.98,253.31 307.20,253.20 307.20,246.80 304.98,246.36 304.20,245.80 303.64,245.02 303.31,244.02 303.20,242.80 296.80,242.80 296.36,245.02 295.80,245.80 295.02,246.36 294.02,246.69 292.80,246.80 292.80,253.20 295.02,253.64 295.80,254.20 296.36,254.98 296.69,255.98">
        <request index="0"  response="000000010000" foes="000100010000" cont="0"/>
        <request index="1"  response="111000110000" foes="111100110000" cont="0"/>
        <request index="2"  response="110111110000" foes="110111110000" cont="1"/>
        <request index="3"  response="000000000000" foes="100010000000" cont="0"/>
        <request index="4"  response="000100000100" foes="100110000111" cont="0"/>
        <request index="5"  response="111100000100" foes="111110000110" cont="1"/>
        <request index="6"  response="010000000000" foes="010000000100" cont="0"/>
        <request index="7"  response="110000111000" foes="110000111100" cont="0"/>
        <request index="8"  response="110000110011" foes="110000110111" cont="1"/>
        <request index="9"  response="000000000000" foes="000000100010" cont="0"/>
        <request index="10" response="000100000100" foes="000111100110" cont="0"/>
        <request index="11" response="000100011100" foes="000110111110" cont="1"/>
    </junction>
    <junction id="E" type="dead_end" x="600.00" y="250.00" incLanes="C_E_0" intLanes="" shape="600.00,250.00 600.00,246.80 600.00,250.00"/>
    <junction id="N" type="dead_end" x="300.00" y="500.00" incLanes="C_N_0" intLanes="" shape="300.00,500.00 303.20,500.00 300.00,500.00"/>
    <junction id="S" type="dead_end" x="300.00" y="0.00" incLanes="C_S_0" intLanes="" shape="300.00,0.00 296.80,0.00 300.00,0.00"/>
    <junction id="W" type="dead_end" x="0.00" y="250.00" incLanes="C_W_0" intLanes="" shape="0.00,250.00 0.00,253.20 0.00,250.00"/>

    <junction id=":C_12_0" type="internal" x="299.04" y="253.20" incLanes=":C_2_0 S_C_0" intLanes=":C_4_0 :C_5_0 :C_6_0 :C_7_0 :C_10_0 :C_11_0"/>
    <junction id=":C_13_0" type="internal" x="303.20" y="250.96" incLanes=":C_5_0 W_C_0" intLanes=":C_1_0 :C_2_0 :C_7_0 :C_8_0 :C_9_0 :C_10_0"/>
    <junction id=":C_14_0" type="internal" x="300.96" y="246.80" incLanes=":C_8_0 N_C_0" intLanes=":C_0_0 :C_1_0 :C_4_0 :C_5_0 :C_10_0 :C_11_0"/>
    <junction id=":C_15_0" type="internal" x="296.80" y="249.04" incLanes=":C_11_0 E_C_0" intLanes=":C_1_0 :C_2_0 :C_3_0 :C_4_0 :C_7_0 :C_8_0"/>

    <connection from="E_C" to="C_N" fromLane="0" toLane="0" via=":C_3_0" tl="C" linkIndex="3" dir="r" state="O"/>
    <connection from="E_C" to="C_W" fromLane="0" toLane="0" via=":C_4_0" tl="C" linkIndex="4" dir="s" state="O"/>
    <connection from="E_C" to="C_S" fromLane="0" toLane="0" via=":C_5_0" tl="C" linkIndex="5" dir="l" state="o"/>
    <connection from="N_C" to="C_W" fromLane="0" toLane="0" via=":C_0_0" tl="C" linkIndex="0" dir="r" state="o"/>
    <connection from="N_C" to="C_S" fromLane="0" toLane="0" via=":C_1_0" tl="C" linkIndex="1" dir="s" state="o"/>
    <connection from="N_C" to="C_E" fromLane="0" toLane="0" via=":C_2_0" tl="C" linkIndex="2" dir="l" state="o"/>
    <connection from="S_C" to="C_E" fromLane="0" toLane="0" via=":C_6_0" tl="C" linkIndex="6" dir="r" state="o"/>
    <connection from="S_C" to="C_N" fromLane="0" toLane="0" via=":C_7_0" tl="C" linkIndex="7" dir="s" state="o"/>
    <connection from="S_C" to="C_W" fromLane="0" toLane="0" via=":C_8_0" tl="C" linkIndex="8" dir="l" state="o"/>
    <connection from="W_C" to="C_S" fromLane="0" toLane="0" via=":C_9_0" tl="C" linkIndex="9" dir="r" state="O"/>
    <connection from="W_C" to="C_E" fromLane="0" toLane="0" via=":C_10_0" tl="C" linkIndex="10" dir="s" state="O"/>
    <connection from="W_C" to="C_N" fromLane="0" toLane="0" via=":C_11_0" tl="C" linkIndex="11" dir="l" state="o"/>

    <connection from=":C_0" to="C_W" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":C_1" to="C_S" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":C_2" to="C_E" fromLane="0" toLane="0" via=":C_12_0" dir="l" state="m"/>
    <connection from=":C_12" to="C_E" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":C_3" to="C_N" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":C_4" to="C_W" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":C_5" to="C_S" fromLane="0" toLane="0" via=":C_13_0" dir="l" state="m"/>
    <connection from=":C_13" to="C_S" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":C_6" to="C_E" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":C_7" to="C_N" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":C_8" to="C_W" fromLane="0" toLane="0" via=":C_14_0" dir="l" state="m"/>
    <connection from=":C_14" to="C_W" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":C_9" to="C_S" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":C_10" to="C_E" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":C_11" to="C_N" fromLane="0" toLane="0" via=":C_15_0" dir="l" state="m"/>
    <connection from=":C_15" to="C_N" fromLane="0" toLane="0" dir="l" state="M"/>

</net>
