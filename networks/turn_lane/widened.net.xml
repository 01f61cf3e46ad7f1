<?xml version="1.0" encoding="UTF-8"?>

<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="300.00,250.00" convBoundary="0.00,0.00,600.00,500.00" origBoundary="-300.00,-250.00,300.00,250.00" projParameter="!"/>

    <edge id=":C_0" function="internal">
        <lane id=":C_0_0" index="0" speed="7.33" length="11.73" shape="298.40,260.40 298.05,256.55 297.00,253.80 295.25,252.15 292.80,251.60"/>
    </edge>
    <edge id=":C_1" function="internal">
        <lane id=":C_1_0" index="0" speed="11.11" length="20.80" shape="298.40,260.40 298.40,239.60"/>
    </edge>
    <edge id=":C_2" function="internal">
        <lane id=":C_2_0" index="0" speed="8.67" length="5.56" shape="298.40,260.40 298.95,255.15 299.06,254.89"/>
    </edge>
    <edge id=":C_12" function="internal">
        <lane id=":C_12_0" index="0" speed="8.67" length="11.29" shape="299.06,254.89 300.60,251.40 303.35,249.15 307.20,248.40"/>
    </edge>
    <edge id=":C_3" function="internal">
        <lane id=":C_3_0" index="0" speed="6.51" length="9.03" shape="307.20,254.80 304.75,255.15 303.00,256.20 301.95,257.95 301.60,260.40"/>
    </edge>
    <edge id=":C_4" function="internal">
        <lane id=":C_4_0" index="0" speed="13.89" length="14.83" shape="307.20,254.80 302.54,254.30 299.11,253.20 296.12,252.10 292.80,251.60"/>
    </edge>
    <edge id=":C_5" function="internal">
        <lane id=":C_5_0" index="0" speed="8.67" length="5.00" shape="307.20,251.60 303.35,250.85 302.52,250.17"/>
    </edge>
    <edge id=":C_13" function="internal">
        <lane id=":C_13_0" index="0" speed="8.67" length="11.85" shape="302.52,250.17 300.60,248.60 298.95,244.85 298.40,239.60"/>
    </edge>
    <edge id=":C_6" function="internal">
        <lane id=":C_6_0" index="0" speed="7.33" length="11.73" shape="301.60,239.60 301.95,243.45 303.00,246.20 304.75,247.85 307.20,248.40"/>
    </edge>
    <edge id=":C_7" function="internal">
        <lane id=":C_7_0" index="0" speed="11.11" length="20.80" shape="301.60,239.60 301.60,260.40"/>
    </edge>
    <edge id=":C_8" function="internal">
        <lane id=":C_8_0" index="0" speed="8.67" length="5.56" shape="301.60,239.60 301.05,244.85 300.94,245.11"/>
    </edge>
    <edge id=":C_14" function="internal">
        <lane id=":C_14_0" index="0" speed="8.67" length="11.29" shape="300.94,245.11 299.40,248.60 296.65,250.85 292.80,251.60"/>
    </edge>
    <edge id=":C_9" function="internal">
        <lane id=":C_9_0" index="0" speed="6.51" length="9.03" shape="292.80,245.20 295.25,244.85 297.00,243.80 298.05,242.05 298.40,239.60"/>
    </edge>
    <edge id=":C_10" function="internal">
        <lane id=":C_10_0" index="0" speed="13.89" length="14.83" shape="292.80,245.20 297.46,245.70 300.89,246.80 303.88,247.90 307.20,248.40"/>
    </edge>
    <edge id=":C_11" function="internal">
        <lane id=":C_11_0" index="0" speed="8.67" length="5.00" shape="292.80,248.40 296.65,249.15 297.48,249.83"/>
    </edge>
    <edge id=":C_15" function="internal">
        <lane id=":C_15_0" index="0" speed="8.67" length="11.85" shape="297.48,249.83 299.40,251.40 301.05,255.15 301.60,260.40"/>
    </edge>
    <edge id=":E_C.-60_0" function="internal">
        <lane id=":E_C.-60_0_0" index="0" speed="13.89" length="8.40" shape="364.00,254.80 356.00,254.80"/>
        <lane id=":E_C.-60_0_1" index="1" speed="13.89" length="8.40" shape="364.00,254.80 361.54,254.30 360.00,253.20 358.46,252.10 356.00,251.60"/>
    </edge>
    <edge id=":W_C.-60_0" function="internal">
        <lane id=":W_C.-60_0_0" index="0" speed="13.89" length="8.40" shape="236.00,245.20 244.00,245.20"/>
        <lane id=":W_C.-60_0_1" index="1" speed="13.89" length="8.40" shape="236.00,245.20 238.46,245.70 240.00,246.80 241.54,247.90 244.00,248.40"/>
    </edge>

    <edge id="C_E" from="C" to="E" name="Valley Road" priority="1">
        <lane id="C_E_0" index="0" speed="13.89" length="292.80" shape="307.20,248.40 600.00,248.40"/>
    </edge>
    <edge id="C_N" from="C" to="N" name="Quarry Lane" priority="1">
        <lane id="C_N_0" index="0" speed="11.11" length="239.60" shape="301.60,260.40 301.60,500.00"/>
    </edge>
    <edge id="C_S" from="C" to="S" name="Quarry Lane" priority="1">
        <lane id="C_S_0" index="0" speed="11.11" length="239.60" shape="298.40,239.60 298.40,0.00"/>
    </edge>
    <edge id="C_W" from="C" to="W" name="Valley Road" priority="1">
        <lane id="C_W_0" index="0" speed="13.89" length="292.80" shape="292.80,251.60 0.00,251.60"/>
    </edge>
    <edge id="E_C" from="E" to="E_C.-60" name="Valley Road" priority="1" shape="600.00,253.20 360.00,253.20">
        <lane id="E_C_0" index="0" speed="13.89" length="236.00" shape="600.00,254.80 364.00,254.80"/>
    </edge>
    <edge id="E_C.-60" from="E_C.-60" to="C" name="Valley Road" priority="1">
        <lane id="E_C.-60_0" index="0" speed="13.89" length="48.80" shape="356.00,254.80 307.20,254.80"/>
        <lane id="E_C.-60_1" index="1" speed="13.89" length="48.80" shape="356.00,251.60 307.20,251.60"/>
    </edge>
    <edge id="N_C" from="N" to="C" name="Quarry Lane" priority="1">
        <lane id="N_C_0" index="0" speed="11.11" length="239.60" shape="298.40,500.00 298.40,260.40"/>
    </edge>
    <edge id="S_C" from="S" to="C" name="Quarry Lane" priority="1">
        <lane id="S_C_0" index="0" speed="11.11" length="239.60" shape="301.60,0.00 301.60,239.60"/>
    </edge>
    <edge id="W_C" from="W" to="W_C.-60" name="Valley Road" priority="1" shape="0.00,246.80 240.00,246.80">
        <lane id="W_C_0" index="0" speed="13.89" length="236.00" shape="0.00,245.20 236.00,245.20"/>
    </edge>
    <edge id="W_C.-60" from="W_C.-60" to="C" name="Valley Road" priority="1">
        <lane id="W_C.-60_0" index="0" speed="13.89" length="48.80" shape="244.00,245.20 292.80,245.20"/>
        <lane id="W_C.-60_1" index="1" speed="13.89" length="48.80" shape="244.00,248.40 292.80,248.40"/>
    </edge>

    <tlLogic id="C" type="static" programID="0" offset="0">
        <phase duration="26" state="rrrGGgrrrGGg"/>
        <phase duration="3"  state="rrryygrrryyg"/>
        <phase duration="6"  state="rrrrrGrrrrrG"/>
        <phase duration="3"  state="rrrrryrrrrry"/>
        <phase duration="1"  state="rrrrrrrrrrrr"/>
        <phase duration="27" state="GGgrrrGGgrrr"/>
        <phase duration="3"  state="yyyrrryyyrrr"/>
        <phase duration="1"  state="rrrrrrrrrrrr"/>
    </tlLogic>

    <junction id="C" type="traffic_light" x="300.00" y="250.00" incLanes="N_C_0 E_C.-60_0 E_C.-60_1 S_C_0 W_C.-60_0 W_C.-60_1" intLanes=":C_0_0 :C_1_0 :C_12_0 :C_3_0 :C_4_0 :C_13_0 :C_6_0 :C_7_0 :C_14_0 :C_9_0 :C_10_0 :C_15_0" shape="296.80,260.40 303.20,260.40 303.64,258.18 304.20,257.40 304.98,256.84 305.98,256.51 307.20,256.40 307.20,246.80 304.98,246.00 304.20,245.00 303.64,243.60 303.31,241.80 303.20,239.60 296.80,239.60 296.36,241.82 295.80,242.60 295.02,243.16 294.02,243.49 292.80,243.60 292.80,253.20 295.02,254.00 295.80,255.00 296.36,256.40 296.69,258.20">
        <request index="0"  response="000000010000" foes="000100010000" cont="0"/>
        <request index="1"  response="111000110000" foes="111100110000" cont="0"/>
        <request index="2"  response="110011110000" foes="110011110000" cont="1"/>
        <request index="3"  response="000000000000" foes="100010000000" cont="0"/>
        <request index="4"  response="000100000100" foes="100110000111" cont="0"/>
        <request index="5"  response="011100000100" foes="011110000110" cont="1"/>
        <request index="6"  response="010000000000" foes="010000000100" cont="0"/>
        <request index="7"  response="110000111000" foes="110000111100" cont="0"/>
        <request index="8"  response="110000110011" foes="110000110011" cont="1"/>
        <request index="9"  response="000000000000" foes="000000100010" cont="0"/>
        <request index="10" response="000100000100" foes="000111100110" cont="0"/>
        <request index="11" response="000100011100" foes="000110011110" cont="1"/>
    </junction>
    <junction id="E" type="dead_end" x="600.00" y="250.00" incLanes="C_E_0" intLanes="" shape="600.00,253.20 600.00,246.80 600.00,250.00"/>
    <junction id="E_C.-60" type="priority" x="360.00" y="250.00" incLanes="E_C_0" intLanes=":E_C.-60_0_0 :E_C.-60_0_1" shape="364.00,256.40 364.00,253.20 360.97,252.37 359.03,250.83 357.79,250.24 356.00,250.00 356.00,256.40">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="N" type="dead_end" x="300.00" y="500.00" incLanes="C_N_0" intLanes="" shape="300.00,500.00 303.20,500.00 300.00,500.00"/>
    <junction id="S" type="dead_end" x="300.00" y="0.00" incLanes="C_S_0" intLanes="" shape="300.00,0.00 296.80,0.00 300.00,0.00"/>
    <junction id="W" type="dead_end" x="0.00" y="250.00" incLanes="C_W_0" intLanes="" shape="0.00,246.80 0.00,253.20 0.00,250.00"/>
    <junction id="W_C.-60" type="priority" x="240.00" y="250.00" incLanes="W_C_0" intLanes=":W_C.-60_0_0 :W_C.-60_0_1" shape="244.00,250.00 244.00,243.60 236.00,243.60 236.00,246.80 239.03,247.63 240.97,249.17 242.21,249.76">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>

    <junction id=":C_12_0" type="internal" x="299.06" y="254.89" incLanes=":C_2_0 S_C_0" intLanes=":C_4_0 :C_5_0 :C_6_0 :C_7_0 :C_10_0 :C_11_0"/>
    <junction id=":C_13_0" type="internal" x="302.52" y="250.17" incLanes=":C_5_0 W_C.-60_0" intLanes=":C_1_0 :C_2_0 :C_7_0 :C_8_0 :C_9_0 :C_10_0"/>
    <junction id=":C_14_0" type="internal" x="300.94" y="245.11" incLanes=":C_8_0 N_C_0" intLanes=":C_0_0 :C_1_0 :C_4_0 :C_5_0 :C_10_0 :C_11_0"/>
    <junction id=":C_15_0" type="internal" x="297.48" y="249.83" incLanes=":C_11_0 E_C.-60_0" intLanes=":C_1_0 :C_2_0 :C_3_0 :C_4_0 :C_7_0 :C_8_0"/>

    <connection from="E_C" to="E_C.-60" fromLane="0" toLane="0" via=":E_C.-60_0_0" dir="s" state="M"/>
    <connection from="E_C" to="E_C.-60" fromLane="0" toLane="1" via=":E_C.-60_0_1" dir="s" state="M"/>
    <connection from="E_C.-60" to="C_N" fromLane="0" toLane="0" via=":C_3_0" tl="C" linkIndex="3" dir="r" state="O"/>
    <connection from="E_C.-60" to="C_W" fromLane="0" toLane="0" via=":C_4_0" tl="C" linkIndex="4" dir="s" state="O"/>
    <connection from="E_C.-60" to="C_S" fromLane="1" toLane="0" via=":C_5_0" tl="C" linkIndex="5" dir="l" state="o"/>
    <connection from="N_C" to="C_W" fromLane="0" toLane="0" via=":C_0_0" tl="C" linkIndex="0" dir="r" state="o"/>
    <connection from="N_C" to="C_S" fromLane="0" toLane="0" via=":C_1_0" tl="C" linkIndex="1" dir="s" state="o"/>
    <connection from="N_C" to="C_E" fromLane="0" toLane="0" via=":C_2_0" tl="C" linkIndex="2" dir="l" state="o"/>
    <connection from="S_C" to="C_E" fromLane="0" toLane="0" via=":C_6_0" tl="C" linkIndex="6" dir="r" state="o"/>
    <connection from="S_C" to="C_N" fromLane="0" toLane="0" via=":C_7_0" tl="C" linkIndex="7" dir="s" state="o"/>
    <connection from="S_C" to="C_W" fromLane="0" toLane="0" via=":C_8_0" tl="C" linkIndex="8" dir="l" state="o"/>
    <connection from="W_C" to="W_C.-60" fromLane="0" toLane="0" via=":W_C.-60_0_0" dir="s" state="M"/>
    <connection from="W_C" to="W_C.-60" fromLane="0" toLane="1" via=":W_C.-60_0_1" dir="s" state="M"/>
    <connection from="W_C.-60" to="C_S" fromLane="0" toLane="0" via=":C_9_0" tl="C" linkIndex="9" dir="r" state="O"/>
    <connection from="W_C.-60" to="C_E" fromLane="0" toLane="0" via=":C_10_0" tl="C" linkIndex="10" dir="s" state="O"/>
    <connection from="W_C.-60" to="C_N" fromLane="1" toLane="0" via=":C_11_0" tl="C" linkIndex="11" dir="l" state="o"/>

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
    <connection from=":E_C.-60_0" to="E_C.-60" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":E_C.-60_0" to="E_C.-60" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":W_C.-60_0" to="W_C.-60" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":W_C.-60_0" to="W_C.-60" fromLane="1" toLane="1" dir="s" state="M"/>

</net>
