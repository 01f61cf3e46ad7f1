<?xml version="1.0" encoding="UTF-8"?>

<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="300.00,300.00" convBoundary="0.00,0.00,600.00,600.00" origBoundary="-300.00,-300.00,300.00,300.00" projParameter="!"/>

    <edge id=":C_0" function="internal">
        <lane id=":C_0_0" index="0" speed="6.51" length="9.03" shape="292.00,313.60 291.65,311.15 290.60,309.40 288.85,308.35 286.40,308.00"/>
    </edge>
    <edge id=":C_1" function="internal">
        <lane id=":C_1_0" index="0" speed="13.89" length="27.20" shape="292.00,313.60 292.00,286.40"/>
        <lane id=":C_1_1" index="1" speed="13.89" length="27.20" shape="295.20,313.60 295.20,286.40"/>
        <lane id=":C_1_2" index="2" speed="13.89" length="27.20" shape="298.40,313.60 298.40,286.40"/>
    </edge>
    <edge id=":C_4" function="internal">
        <lane id=":C_4_0" index="0" speed="10.36" length="5.01" shape="298.40,313.60 299.11,308.64"/>
    </edge>
    <edge id=":C_20" function="internal">
        <lane id=":C_20_0" index="0" speed="10.36" length="19.50" shape="299.11,308.64 299.35,306.95 302.20,302.20 306.95,299.35 313.60,298.40"/>
    </edge>
    <edge id=":C_5" function="internal">
        <lane id=":C_5_0" index="0" speed="6.51" length="9.03" shape="313.60,308.00 311.15,308.35 309.40,309.40 308.35,311.15 308.00,313.60"/>
    </edge>
    <edge id=":C_6" function="internal">
        <lane id=":C_6_0" index="0" speed="16.67" length="27.20" shape="313.60,308.00 286.40,308.00"/>
        <lane id=":C_6_1" index="1" speed="16.67" length="27.20" shape="313.60,304.80 286.40,304.80"/>
        <lane id=":C_6_2" index="2" speed="16.67" length="27.20" shape="313.60,301.60 286.40,301.60"/>
    </edge>
    <edge id=":C_9" function="internal">
        <lane id=":C_9_0" index="0" speed="10.36" length="5.01" shape="313.60,301.60 308.64,300.89"/>
    </edge>
    <edge id=":C_21" function="internal">
        <lane id=":C_21_0" index="0" speed="10.36" length="19.50" shape="308.64,300.89 306.95,300.65 302.20,297.80 299.35,293.05 298.40,286.40"/>
    </edge>
    <edge id=":C_10" function="internal">
        <lane id=":C_10_0" index="0" speed="6.51" length="9.03" shape="308.00,286.40 308.35,288.85 309.40,290.60 311.15,291.65 313.60,292.00"/>
    </edge>
    <edge id=":C_11" function="internal">
        <lane id=":C_11_0" index="0" speed="13.89" length="27.20" shape="308.00,286.40 308.00,313.60"/>
        <lane id=":C_11_1" index="1" speed="13.89" length="27.20" shape="304.80,286.40 304.80,313.60"/>
        <lane id=":C_11_2" index="2" speed="13.89" length="27.20" shape="301.60,286.40 301.60,313.60"/>
    </edge>
    <edge id=":C_14" function="internal">
        <lane id=":C_14_0" index="0" speed="10.36" length="5.01" shape="301.60,286.40 300.89,291.36"/>
    </edge>
    <edge id=":C_22" function="internal">
        <lane id=":C_22_0" index="0" speed="10.36" length="19.50" shape="300.89,291.36 300.65,293.05 297.80,297.80 293.05,300.65 286.40,301.60"/>
    </edge>
    <edge id=":C_15" function="internal">
        <lane id=":C_15_0" index="0" speed="6.51" length="9.03" shape="286.40,292.00 288.85,291.65 290.60,290.60 291.65,288.85 292.00,286.40"/>
    </edge>
    <edge id=":C_16" function="internal">
        <lane id=":C_16_0" index="0" speed="16.67" length="27.20" shape="286.40,292.00 313.60,292.00"/>
        <lane id=":C_16_1" index="1" speed="16.67" length="27.20" shape="286.40,295.20 313.60,295.20"/>
        <lane id=":C_16_2" index="2" speed="16.67" length="27.20" shape="286.40,298.40 313.60,298.40"/>
    </edge>
    <edge id=":C_19" function="internal">
        <lane id=":C_19_0" index="0" speed="10.36" length="5.01" shape="286.40,298.40 291.36,299.11"/>
    </edge>
    <edge id=":C_23" function="internal">
        <lane id=":C_23_0" index="0" speed="10.36" length="19.50" shape="291.36,299.11 293.05,299.35 297.80,302.20 300.65,306.95 301.60,313.60"/>
    </edge>

    <edge id="C_E" from="C" to="E" name="Ring Road" priority="3">
        <lane id="C_E_0" index="0" speed="16.67" length="286.40" shape="313.60,292.00 600.00,292.00"/>
        <lane id="C_E_1" index="1" speed="16.67" length="286.40" shape="313.60,295.20 600.00,295.20"/>
        <lane id="C_E_2" index="2" speed="16.67" length="286.40" shape="313.60,298.40 600.00,298.40"/>
    </edge>
    <edge id="C_N" from="C" to="N" name="Harbour Avenue" priority="3">
        <lane id="C_N_0" index="0" speed="13.89" length="286.40" shape="308.00,313.60 308.00,600.00"/>
        <lane id="C_N_1" index="1" speed="13.89" length="286.40" shape="304.80,313.60 304.80,600.00"/>
        <lane id="C_N_2" index="2" speed="13.89" length="286.40" shape="301.60,313.60 301.60,600.00"/>
    </edge>
    <edge id="C_S" from="C" to="S" name="Harbour Avenue" priority="3">
        <lane id="C_S_0" index="0" speed="13.89" length="286.40" shape="292.00,286.40 292.00,0.00"/>
        <lane id="C_S_1" index="1" speed="13.89" length="286.40" shape="295.20,286.40 295.20,0.00"/>
        <lane id="C_S_2" index="2" speed="13.89" length="286.40" shape="298.40,286.40 298.40,0.00"/>
    </edge>
    <edge id="C_W" from="C" to="W" name="Ring Road" priority="3">
        <lane id="C_W_0" index="0" speed="16.67" length="286.40" shape="286.40,308.00 0.00,308.00"/>
        <lane id="C_W_1" index="1" speed="16.67" length="286.40" shape="286.40,304.80 0.00,304.80"/>
        <lane id="C_W_2" index="2" speed="16.67" length="286.40" shape="286.40,301.60 0.00,301.60"/>
    </edge>
    <edge id="E_C" from="E" to="C" name="Ring Road" priority="3">
        <lane id="E_C_0" index="0" speed="16.67" length="286.40" shape="600.00,308.00 313.60,308.00"/>
        <lane id="E_C_1" index="1" speed="16.67" length="286.40" shape="600.00,304.80 313.60,304.80"/>
        <lane id="E_C_2" index="2" speed="16.67" length="286.40" shape="600.00,301.60 313.60,301.60"/>
    </edge>
    <edge id="N_C" from="N" to="C" name="Harbour Avenue" priority="3">
        <lane id="N_C_0" index="0" speed="13.89" length="286.40" shape="292.00,600.00 292.00,313.60"/>
        <lane id="N_C_1" index="1" speed="13.89" length="286.40" shape="295.20,600.00 295.20,313.60"/>
        <lane id="N_C_2" index="2" speed="13.89" length="286.40" shape="298.40,600.00 298.40,313.60"/>
    </edge>
    <edge id="S_C" from="S" to="C" name="Harbour Avenue" priority="3">
        <lane id="S_C_0" index="0" speed="13.89" length="286.40" shape="308.00,0.00 308.00,286.40"/>
        <lane id="S_C_1" index="1" speed="13.89" length="286.40" shape="304.80,0.00 304.80,286.40"/>
        <lane id="S_C_2" index="2" speed="13.89" length="286.40" shape="301.60,0.00 301.60,286.40"/>
    </edge>
    <edge id="W_C" from="W" to="C" name="Ring Road" priority="3">
        <lane id="W_C_0" index="0" speed="16.67" length="286.40" shape="0.00,292.00 286.40,292.00"/>
        <lane id="W_C_1" index="1" speed="16.67" length="286.40" shape="0.00,295.20 286.40,295.20"/>
        <lane id="W_C_2" index="2" speed="16.67" length="286.40" shape="0.00,298.40 286.40,298.40"/>
    </edge>

    <tlLogic id="C" type="static" programID="0" offset="0">
        <phase duration="40" state="rrrrrGGGGgrrrrrGGGGg"/>
        <phase duration="4"  state="rrrrryyyyyrrrrryyyyy"/>
        <phase duration="1"  state="rrrrrrrrrrrrrrrrrrrr"/>
        <phase duration="40" state="GGGGgrrrrrGGGGgrrrrr"/>
        <phase duration="4"  state="yyyyyrrrrryyyyyrrrrr"/>
        <phase duration="1"  state="rrrrrrrrrrrrrrrrrrrr"/>
    </tlLogic>

    <junction id="C" type="traffic_light" x="300.00" y="300.00" incLanes="N_C_0 N_C_1 N_C_2 E_C_0 E_C_1 E_C_2 S_C_0 S_C_1 S_C_2 W_C_0 W_C_1 W_C_2" intLanes=":C_0_0 :C_1_0 :C_1_1 :C_1_2 :C_20_0 :C_5_0 :C_6_0 :C_6_1 :C_6_2 :C_21_0 :C_10_0 :C_11_0 :C_11_1 :C_11_2 :C_22_0 :C_15_0 :C_16_0 :C_16_1 :C_16_2 :C_23_0" shape="290.40,313.60 309.60,313.60 310.04,311.38 310.60,310.60 311.38,310.04 312.38,309.71 313.60,309.60 313.60,290.40 311.38,289.96 310.60,289.40 310.04,288.62 309.71,287.62 309.60,286.40 290.40,286.40 289.96,288.62 289.40,289.40 288.62,289.96 287.62,290.29 286.40,290.40 286.40,309.60 288.62,310.04 289.40,310.60 289.96,311.38 290.29,312.38">
        <request index="0"  response="00000000000111000000" foes="00000000000111000000" cont="0"/>
        <request index="1"  response="11111000001111000000" foes="11111100001111000000" cont="0"/>
        <request index="2"  response="11111000001111000000" foes="11111100001111000000" cont="0"/>
        <request index="3"  response="11111000001111000000" foes="11111100001111000000" cont="0"/>
        <request index="4"  response="11110011101111000000" foes="11110011101111000000" cont="1"/>
        <request index="5"  response="00000000000000000000" foes="00000011100000000000" cont="0"/>
        <request index="6"  response="00000000000000010000" foes="10000111100000011111" cont="0"/>
        <request index="7"  response="00000000000000010000" foes="10000111100000011111" cont="0"/>
        <request index="8"  response="00000100000000010000" foes="10000111100000011111" cont="0"/>
        <request index="9"  response="01110100000000010000" foes="01110111100000011110" cont="1"/>
        <request index="10" response="01110000000000000000" foes="01110000000000000000" cont="0"/>
        <request index="11" response="11110000001111100000" foes="11110000001111110000" cont="0"/>
        <request index="12" response="11110000001111100000" foes="11110000001111110000" cont="0"/>
        <request index="13" response="11110000001111100000" foes="11110000001111110000" cont="0"/>
        <request index="14" response="11110000001111001110" foes="11110000001111001110" cont="1"/>
        <request index="15" response="00000000000000000000" foes="00000000000000001110" cont="0"/>
        <request index="16" response="00000100000000000000" foes="00000111111000011110" cont="0"/>
        <request index="17" response="00000100000000000000" foes="00000111111000011110" cont="0"/>
        <request index="18" response="00000100000000010000" foes="00000111111000011110" cont="0"/>
        <request index="19" response="00000100000111010000" foes="00000111100111011110" cont="1"/>
    </junction>
    <junction id="E" type="dead_end" x="600.00" y="300.00" incLanes="C_E_0 C_E_1 C_E_2" intLanes="" shape="600.00,300.00 600.00,290.40 600.00,300.00"/>
    <junction id="N" type="dead_end" x="300.00" y="600.00" incLanes="C_N_0 C_N_1 C_N_2" intLanes="" shape="300.00,600.00 309.60,600.00 300.00,600.00"/>
    <junction id="S" type="dead_end" x="300.00" y="0.00" incLanes="C_S_0 C_S_1 C_S_2" intLanes="" shape="300.00,0.00 290.40,0.00 300.00,0.00"/>
    <junction id="W" type="dead_end" x="0.00" y="300.00" incLanes="C_W_0 C_W_1 C_W_2" intLanes="" shape="0.00,300.00 0.00,309.60 0.00,300.00"/>

    <junction id=":C_20_0" type="internal" x="299.11" y="308.64" incLanes=":C_4_0 S_C_0 S_C_1 S_C_2" intLanes=":C_6_0 :C_6_1 :C_6_2 :C_9_0 :C_10_0 :C_11_0 :C_11_1 :C_11_2 :C_16_0 :C_16_1 :C_16_2 :C_19_0"/>
    <junction id=":C_21_0" type="internal" x="308.64" y="300.89" incLanes=":C_9_0 W_C_0 W_C_1 W_C_2" intLanes=":C_1_0 :C_1_1 :C_1_2 :C_4_0 :C_11_0 :C_11_1 :C_11_2 :C_14_0 :C_15_0 :C_16_0 :C_16_1 :C_16_2"/>
    <junction id=":C_22_0" type="internal" x="300.89" y="291.36" incLanes=":C_14_0 N_C_0 N_C_1 N_C_2" intLanes=":C_0_0 :C_1_0 :C_1_1 :C_1_2 :C_6_0 :C_6_1 :C_6_2 :C_9_0 :C_16_0 :C_16_1 :C_16_2 :C_19_0"/>
    <junction id=":C_23_0" type="internal" x="291.36" y="299.11" incLanes=":C_19_0 E_C_0 E_C_1 E_C_2" intLanes=":C_1_0 :C_1_1 :C_1_2 :C_4_0 :C_5_0 :C_6_0 :C_6_1 :C_6_2 :C_11_0 :C_11_1 :C_11_2 :C_14_0"/>

    <connection from="E_C" to="C_N" fromLane="0" toLane="0" via=":C_5_0" tl="C" linkIndex="5" dir="r" state="O"/>
    <connection from="E_C" to="C_W" fromLane="0" toLane="0" via=":C_6_0" tl="C" linkIndex="6" dir="s" state="O"/>
    <connection from="E_C" to="C_W" fromLane="1" toLane="1" via=":C_6_1" tl="C" linkIndex="7" dir="s" state="O"/>
    <connection from="E_C" to="C_W" fromLane="2" toLane="2" via=":C_6_2" tl="C" linkIndex="8" dir="s" state="O"/>
    <connection from="E_C" to="C_S" fromLane="2" toLane="2" via=":C_9_0" tl="C" linkIndex="9" dir="l" state="o"/>
    <connection from="N_C" to="C_W" fromLane="0" toLane="0" via=":C_0_0" tl="C" linkIndex="0" dir="r" state="o"/>
    <connection from="N_C" to="C_S" fromLane="0" toLane="0" via=":C_1_0" tl="C" linkIndex="1" dir="s" state="o"/>
    <connection from="N_C" to="C_S" fromLane="1" toLane="1" via=":C_1_1" tl="C" linkIndex="2" dir="s" state="o"/>
    <connection from="N_C" to="C_S" fromLane="2" toLane="2" via=":C_1_2" tl="C" linkIndex="3" dir="s" state="o"/>
    <connection from="N_C" to="C_E" fromLane="2" toLane="2" via=":C_4_0" tl="C" linkIndex="4" dir="l" state="o"/>
    <connection from="S_C" to="C_E" fromLane="0" toLane="0" via=":C_10_0" tl="C" linkIndex="10" dir="r" state="o"/>
    <connection from="S_C" to="C_N" fromLane="0" toLane="0" via=":C_11_0" tl="C" linkIndex="11" dir="s" state="o"/>
    <connection from="S_C" to="C_N" fromLane="1" toLane="1" via=":C_11_1" tl="C" linkIndex="12" dir="s" state="o"/>
    <connection from="S_C" to="C_N" fromLane="2" toLane="2" via=":C_11_2" tl="C" linkIndex="13" dir="s" state="o"/>
    <connection from="S_C" to="C_W" fromLane="2" toLane="2" via=":C_14_0" tl="C" linkIndex="14" dir="l" state="o"/>
    <connection from="W_C" to="C_S" fromLane="0" toLane="0" via=":C_15_0" tl="C" linkIndex="15" dir="r" state="O"/>
    <connection from="W_C" to="C_E" fromLane="0" toLane="0" via=":C_16_0" tl="C" linkIndex="16" dir="s" state="O"/>
    <connection from="W_C" to="C_E" fromLane="1" toLane="1" via=":C_16_1" tl="C" linkIndex="17" dir="s" state="O"/>
    <connection from="W_C" to="C_E" fromLane="2" toLane="2" via=":C_16_2" tl="C" linkIndex="18" dir="s" state="O"/>
    <connection from="W_C" to="C_N" fromLane="2" toLane="2" via=":C_19_0" tl="C" linkIndex="19" dir="l" state="o"/>

    <connection from=":C_0" to="C_W" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":C_1" to="C_S" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":C_1" to="C_S" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":C_1" to="C_S" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":C_4" to="C_E" fromLane="0" toLane="2" via=":C_20_0" dir="l" state="m"/>
    <connection from=":C_20" to="C_E" fromLane="0" toLane="2" dir="l" state="M"/>
    <connection from=":C_5" to="C_N" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":C_6" to="C_W" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":C_6" to="C_W" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":C_6" to="C_W" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":C_9" to="C_S" fromLane="0" toLane="2" via=":C_21_0" dir="l" state="m"/>
    <connection from=":C_21" to="C_S" fromLane="0" toLane="2" dir="l" state="M"/>
    <connection from=":C_10" to="C_E" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":C_11" to="C_N" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":C_11" to="C_N" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":C_11" to="C_N" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":C_14" to="C_W" fromLane="0" toLane="2" via=":C_22_0" dir="l" state="m"/>
    <connection from=":C_22" to="C_W" fromLane="0" toLane="2" dir="l" state="M"/>
    <connection from=":C_15" to="C_S" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":C_16" to="C_E" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":C_16" to="C_E" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":C_16" to="C_E" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":C_19" to="C_N" fromLane="0" toLane="2" via=":C_23_0" dir="l" state="m"/>
    <connection from=":C_23" to="C_N" fromLane="0" toLane="2" dir="l" state="M"/>

</net>
