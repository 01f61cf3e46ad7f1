<?xml version="1.0" encoding="UTF-8"?>

<net version="1.20" junctionCornerDetail="5" lefthand="true" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="220.00,220.00" convBoundary="0.00,-0.00,680.00,600.00" origBoundary="-220.00,-220.00,460.00,380.00" projParameter="!"/>

    <edge id=":bridge_0" function="internal">
        <lane id=":bridge_0_0" index="0" speed="7.04" length="10.71" shape="459.44,242.63 458.62,245.00 456.96,246.54 454.46,247.26 451.13,247.15"/>
    </edge>
    <edge id=":bridge_1" function="internal">
        <lane id=":bridge_1_0" index="0" speed="8.33" length="15.37" shape="459.44,242.63 458.61,246.33 457.26,249.95 455.51,253.42 453.48,256.66"/>
    </edge>
    <edge id=":bridge_2" function="internal">
        <lane id=":bridge_2_0" index="0" speed="7.99" length="3.13" shape="459.44,242.63 459.44,245.75"/>
    </edge>
    <edge id=":bridge_12" function="internal">
        <lane id=":bridge_12_0" index="0" speed="7.99" length="11.09" shape="459.44,245.75 459.44,246.53 460.69,249.48 463.19,251.49 466.94,252.56"/>
    </edge>
    <edge id=":bridge_3" function="internal">
        <lane id=":bridge_3_0" index="0" speed="6.49" length="9.03" shape="467.37,249.39 464.99,248.71 463.40,247.43 462.61,245.56 462.61,243.08"/>
    </edge>
    <edge id=":bridge_4" function="internal">
        <lane id=":bridge_4_0" index="0" speed="11.11" length="16.40" shape="467.37,249.39 451.13,247.15"/>
    </edge>
    <edge id=":bridge_5" function="internal">
        <lane id=":bridge_5_0" index="0" speed="9.72" length="4.13" shape="467.37,249.39 463.89,249.70 463.30,249.94"/>
    </edge>
    <edge id=":bridge_13" function="internal">
        <lane id=":bridge_13_0" index="0" speed="9.72" length="12.09" shape="463.30,249.94 459.98,251.25 456.29,253.68 453.48,256.66"/>
    </edge>
    <edge id=":bridge_6" function="internal">
        <lane id=":bridge_6_0" index="0" speed="9.45" length="13.01" shape="456.12,258.47 458.53,255.57 461.14,253.62 463.95,252.61 466.94,252.56"/>
    </edge>
    <edge id=":bridge_7" function="internal">
        <lane id=":bridge_7_0" index="0" speed="8.33" length="16.82" shape="456.12,258.47 458.23,255.02 460.16,251.09 461.69,246.99 462.61,243.08"/>
    </edge>
    <edge id=":bridge_8" function="internal">
        <lane id=":bridge_8_0" index="0" speed="7.44" length="5.30" shape="456.12,258.47 458.31,254.13 458.29,253.69"/>
    </edge>
    <edge id=":bridge_14" function="internal">
        <lane id=":bridge_14_0" index="0" speed="7.44" length="11.10" shape="458.29,253.69 458.20,250.79 455.81,248.47 451.13,247.15"/>
    </edge>
    <edge id=":bridge_9" function="internal">
        <lane id=":bridge_9_0" index="0" speed="5.73" length="9.18" shape="450.69,250.32 453.31,251.06 454.65,252.36 454.71,254.23 453.48,256.66"/>
    </edge>
    <edge id=":bridge_10" function="internal">
        <lane id=":bridge_10_0" index="0" speed="11.11" length="16.41" shape="450.69,250.32 466.94,252.56"/>
    </edge>
    <edge id=":bridge_11" function="internal">
        <lane id=":bridge_11_0" index="0" speed="8.44" length="5.00" shape="450.69,250.32 455.43,250.42 455.67,250.35"/>
    </edge>
    <edge id=":bridge_15" function="internal">
        <lane id=":bridge_15_0" index="0" speed="8.44" length="10.84" shape="455.67,250.35 459.00,249.25 461.39,246.80 462.61,243.08"/>
    </edge>
    <edge id=":church_0" function="internal">
        <lane id=":church_0_0" index="0" speed="5.86" length="9.12" shape="353.59,401.95 351.80,403.91 350.01,404.56 348.22,403.91 346.43,401.94"/>
    </edge>
    <edge id=":church_1" function="internal">
        <lane id=":church_1_0" index="0" speed="9.72" length="14.36" shape="353.59,401.95 351.59,405.05 349.97,408.23 348.93,411.57 348.67,415.16"/>
    </edge>
    <edge id=":church_2" function="internal">
        <lane id=":church_2_0" index="0" speed="9.72" length="12.34" shape="351.87,415.00 352.04,411.71 352.89,409.05 354.31,406.56 356.23,403.77"/>
    </edge>
    <edge id=":church_3" function="internal">
        <lane id=":church_3_0" index="0" speed="9.72" length="14.32" shape="351.87,415.00 351.30,411.43 350.11,408.15 348.43,405.02 346.43,401.94"/>
    </edge>
    <edge id=":church_4" function="internal">
        <lane id=":church_4_0" index="0" speed="9.72" length="12.62" shape="343.79,403.75 345.70,406.57 347.19,409.13 348.19,411.85 348.67,415.16"/>
    </edge>
    <edge id=":church_5" function="internal">
        <lane id=":church_5_0" index="0" speed="7.51" length="4.17" shape="343.79,403.75 346.59,406.83"/>
    </edge>
    <edge id=":church_6" function="internal">
        <lane id=":church_6_0" index="0" speed="7.51" length="11.67" shape="346.59,406.83 346.89,407.16 350.00,408.29 353.11,407.16 356.23,403.77"/>
    </edge>
    <edge id=":corner_0" function="internal">
        <lane id=":corner_0_0" index="0" speed="7.65" length="10.13" shape="244.59,212.17 243.48,214.89 241.94,216.84 239.98,218.01 237.59,218.40"/>
    </edge>
    <edge id=":corner_1" function="internal">
        <lane id=":corner_1_0" index="0" speed="7.77" length="14.76" shape="244.59,212.17 244.02,216.26 244.97,219.37 247.43,221.50 251.40,222.64"/>
    </edge>
    <edge id=":corner_2" function="internal">
        <lane id=":corner_2_0" index="0" speed="6.22" length="9.05" shape="251.84,219.47 249.40,218.77 247.90,217.47 247.32,215.56 247.66,213.05"/>
    </edge>
    <edge id=":corner_3" function="internal">
        <lane id=":corner_3_0" index="0" speed="11.11" length="14.30" shape="251.84,219.47 248.22,219.02 244.73,218.68 241.23,218.47 237.59,218.40"/>
    </edge>
    <edge id=":corner_4" function="internal">
        <lane id=":corner_4_0" index="0" speed="11.11" length="13.86" shape="237.59,221.60 241.16,221.67 244.51,221.86 247.85,222.19 251.40,222.64"/>
    </edge>
    <edge id=":corner_5" function="internal">
        <lane id=":corner_5_0" index="0" speed="8.99" length="3.63" shape="237.59,221.60 241.08,221.07 241.17,221.01"/>
    </edge>
    <edge id=":corner_6" function="internal">
        <lane id=":corner_6_0" index="0" speed="8.99" length="10.66" shape="241.17,221.01 243.92,219.46 246.11,216.79 247.66,213.05"/>
    </edge>
    <edge id=":market_0" function="internal">
        <lane id=":market_0_0" index="0" speed="8.29" length="13.21" shape="230.07,218.40 226.17,217.98 223.21,216.71 221.19,214.60 220.11,211.64"/>
    </edge>
    <edge id=":market_1" function="internal">
        <lane id=":market_1_0" index="0" speed="11.11" length="19.52" shape="230.07,218.40 225.61,218.33 220.31,218.14 215.01,217.86 210.57,217.54"/>
    </edge>
    <edge id=":market_2" function="internal">
        <lane id=":market_2_0" index="0" speed="9.72" length="5.33" shape="230.07,218.40 224.92,218.93 224.77,218.98"/>
    </edge>
    <edge id=":market_3" function="internal">
        <lane id=":market_3_0" index="0" speed="7.38" length="4.90" shape="230.07,218.40 225.20,219.02"/>
    </edge>
    <edge id=":market_20" function="internal">
        <lane id=":market_20_0" index="0" speed="9.72" length="14.40" shape="224.77,218.98 220.38,220.51 216.43,223.16 213.07,226.86"/>
    </edge>
    <edge id=":market_21" function="internal">
        <lane id=":market_21_0" index="0" speed="7.38" length="12.48" shape="225.20,219.02 224.80,219.08 222.09,221.10 221.95,224.48 224.36,229.21"/>
    </edge>
    <edge id=":market_4" function="internal">
        <lane id=":market_4_0" index="0" speed="5.59" length="9.34" shape="227.01,227.40 225.71,224.87 225.78,223.05 227.24,221.96 230.07,221.60"/>
    </edge>
    <edge id=":market_5" function="internal">
        <lane id=":market_5_0" index="0" speed="8.33" length="17.30" shape="227.01,227.40 224.86,223.89 222.83,219.82 221.16,215.60 220.11,211.64"/>
    </edge>
    <edge id=":market_6" function="internal">
        <lane id=":market_6_0" index="0" speed="9.72" length="4.43" shape="227.01,227.40 224.16,224.01"/>
    </edge>
    <edge id=":market_7" function="internal">
        <lane id=":market_7_0" index="0" speed="7.93" length="3.68" shape="227.01,227.40 224.54,224.68"/>
    </edge>
    <edge id=":market_22" function="internal">
        <lane id=":market_22_0" index="0" speed="9.72" length="15.39" shape="224.16,224.01 223.69,223.44 219.84,220.47 215.47,218.50 210.57,217.54"/>
    </edge>
    <edge id=":market_23" function="internal">
        <lane id=":market_23_0" index="0" speed="7.93" length="13.91" shape="224.54,224.68 223.52,223.55 220.04,222.17 216.55,223.28 213.07,226.86"/>
    </edge>
    <edge id=":market_8" function="internal">
        <lane id=":market_8_0" index="0" speed="6.40" length="10.98" shape="215.67,228.73 217.82,226.53 219.99,225.88 222.17,226.77 224.36,229.21"/>
    </edge>
    <edge id=":market_9" function="internal">
        <lane id=":market_9_0" index="0" speed="9.72" length="16.70" shape="215.67,228.73 218.50,225.61 221.84,223.38 225.70,222.05 230.07,221.60"/>
    </edge>
    <edge id=":market_10" function="internal">
        <lane id=":market_10_0" index="0" speed="8.33" length="18.15" shape="215.67,228.73 218.21,224.53 219.79,220.28 220.42,215.99 220.11,211.64"/>
    </edge>
    <edge id=":market_11" function="internal">
        <lane id=":market_11_0" index="0" speed="7.40" length="16.88" shape="215.67,228.73 218.08,224.26 218.03,220.90 215.53,218.66 210.57,217.54"/>
    </edge>
    <edge id=":market_12" function="internal">
        <lane id=":market_12_0" index="0" speed="5.66" length="9.25" shape="210.28,220.72 213.00,221.34 214.37,222.56 214.39,224.41 213.07,226.86"/>
    </edge>
    <edge id=":market_13" function="internal">
        <lane id=":market_13_0" index="0" speed="9.72" length="17.00" shape="210.28,220.72 214.47,221.55 218.21,223.25 221.51,225.80 224.36,229.21"/>
    </edge>
    <edge id=":market_14" function="internal">
        <lane id=":market_14_0" index="0" speed="11.11" length="19.81" shape="210.28,220.72 214.77,221.05 220.17,221.33 225.57,221.53 230.07,221.60"/>
    </edge>
    <edge id=":market_15" function="internal">
        <lane id=":market_15_0" index="0" speed="7.84" length="5.21" shape="210.28,220.72 215.27,220.55 215.47,220.46"/>
    </edge>
    <edge id=":market_24" function="internal">
        <lane id=":market_24_0" index="0" speed="7.84" length="11.19" shape="215.47,220.46 218.57,218.98 220.18,216.01 220.11,211.64"/>
    </edge>
    <edge id=":market_16" function="internal">
        <lane id=":market_16_0" index="0" speed="6.31" length="10.16" shape="216.96,212.21 216.97,214.80 215.91,216.54 213.77,217.46 210.57,217.54"/>
    </edge>
    <edge id=":market_17" function="internal">
        <lane id=":market_17_0" index="0" speed="8.33" length="15.57" shape="216.96,212.21 217.22,215.90 216.66,219.57 215.28,223.23 213.07,226.86"/>
    </edge>
    <edge id=":market_18" function="internal">
        <lane id=":market_18_0" index="0" speed="8.33" length="18.63" shape="216.96,212.21 218.10,216.36 219.94,221.01 222.14,225.51 224.36,229.21"/>
    </edge>
    <edge id=":market_19" function="internal">
        <lane id=":market_19_0" index="0" speed="9.52" length="5.07" shape="216.96,212.21 218.42,216.32 218.89,216.84"/>
    </edge>
    <edge id=":market_25" function="internal">
        <lane id=":market_25_0" index="0" speed="9.52" length="12.65" shape="218.89,216.84 221.09,219.25 224.97,221.01 230.07,221.60"/>
    </edge>

    <edge id="a_market" from="a" to="market" name="Market Street" priority="1">
        <lane id="a_market_0" index="0" speed="11.11" length="211.29" shape="-0.14,201.59 210.28,220.72"/>
    </edge>
    <edge id="b_market" from="b" to="market" name="Castle Hill" priority="1">
        <lane id="b_market_0" index="0" speed="8.33" length="212.42" shape="91.30,400.94 215.67,228.73"/>
    </edge>
    <edge id="bridge_church" from="bridge" to="church" name="Church Walk" priority="1">
        <lane id="bridge_church_0" index="0" speed="8.33" length="176.32" shape="453.48,256.66 353.59,401.95"/>
    </edge>
    <edge id="bridge_corner" from="bridge" to="corner" name="Market Street" priority="1">
        <lane id="bridge_corner_0" index="0" speed="11.11" length="201.20" shape="451.13,247.15 251.84,219.47"/>
    </edge>
    <edge id="bridge_e" from="bridge" to="e" name="Market Street" priority="1">
        <lane id="bridge_e_0" index="0" speed="11.11" length="214.82" shape="466.94,252.56 679.78,281.59"/>
    </edge>
    <edge id="bridge_f" from="bridge" to="f" name="Church Walk" priority="1">
        <lane id="bridge_f_0" index="0" speed="8.33" length="204.91" shape="462.61,243.08 491.58,40.23"/>
    </edge>
    <edge id="c_market" from="c" to="market" name="Castle Hill" priority="1">
        <lane id="c_market_0" index="0" speed="8.33" length="215.40" shape="178.43,0.29 216.96,212.21"/>
    </edge>
    <edge id="church_bridge" from="church" to="bridge" name="Church Walk" priority="1">
        <lane id="church_bridge_0" index="0" speed="8.33" length="176.32" shape="356.23,403.77 456.12,258.47"/>
    </edge>
    <edge id="church_g" from="church" to="g" name="North Road" priority="1">
        <lane id="church_g_0" index="0" speed="11.11" length="185.18" shape="348.67,415.16 358.40,600.08"/>
    </edge>
    <edge id="church_market" from="church" to="market" name="Church Walk" priority="1">
        <lane id="church_market_0" index="0" speed="8.33" length="211.48" shape="346.43,401.94 227.01,227.40"/>
    </edge>
    <edge id="corner_bridge" from="corner" to="bridge" name="Market Street" priority="1">
        <lane id="corner_bridge_0" index="0" speed="11.11" length="201.20" shape="251.40,222.64 450.69,250.32"/>
    </edge>
    <edge id="corner_d" from="corner" to="d" name="Tanner&apos;s Row" priority="1">
        <lane id="corner_d_0" index="0" speed="8.33" length="158.79" shape="247.66,213.05 291.54,60.44"/>
    </edge>
    <edge id="corner_market" from="corner" to="market" name="Market Street" priority="1">
        <lane id="corner_market_0" index="0" speed="11.11" length="7.52" shape="237.59,218.40 230.07,218.40"/>
    </edge>
    <edge id="d_corner" from="d" to="corner" name="Tanner&apos;s Row" priority="1">
        <lane id="d_corner_0" index="0" speed="8.33" length="158.79" shape="288.46,59.56 244.59,212.17"/>
    </edge>
    <edge id="e_bridge" from="e" to="bridge" name="Market Street" priority="1">
        <lane id="e_bridge_0" index="0" speed="11.11" length="214.82" shape="680.22,278.41 467.37,249.39"/>
    </edge>
    <edge id="f_bridge" from="f" to="bridge" name="Church Walk" priority="1">
        <lane id="f_bridge_0" index="0" speed="8.33" length="204.91" shape="488.42,39.77 459.44,242.63"/>
    </edge>
    <edge id="g_church" from="g" to="church" name="North Road" priority="1">
        <lane id="g_church_0" index="0" speed="11.11" length="185.18" shape="361.60,599.92 351.87,415.00"/>
    </edge>
    <edge id="market_a" from="market" to="a" name="Market Street" priority="1">
        <lane id="market_a_0" index="0" speed="11.11" length="211.29" shape="210.57,217.54 0.14,198.41"/>
    </edge>
    <edge id="market_b" from="market" to="b" name="Castle Hill" priority="1">
        <lane id="market_b_0" index="0" speed="8.33" length="212.42" shape="213.07,226.86 88.70,399.06"/>
    </edge>
    <edge id="market_c" from="market" to="c" name="Castle Hill" priority="1">
        <lane id="market_c_0" index="0" speed="8.33" length="215.40" shape="220.11,211.64 181.57,-0.29"/>
    </edge>
    <edge id="market_church" from="market" to="church" name="Church Walk" priority="1">
        <lane id="market_church_0" index="0" speed="8.33" length="211.48" shape="224.36,229.21 343.79,403.75"/>
    </edge>
    <edge id="market_corner" from="market" to="corner" name="Market Street" priority="1">
        <lane id="market_corner_0" index="0" speed="11.11" length="7.52" shape="230.07,221.60 237.59,221.60"/>
    </edge>

    <tlLogic id="bridge" type="static" programID="0" offset="0">
        <phase duration="42" state="rrrGGgrrrGGg"/>
        <phase duration="3"  state="rrryyyrrryyy"/>
        <phase duration="42" state="GGgrrrGGgrrr"/>
        <phase duration="3"  state="yyyrrryyyrrr"/>
    </tlLogic>
    <tlLogic id="market" type="static" programID="0" offset="0">
        <phase duration="27" state="GGggrrrrrrrrGGGgrrrr"/>
        <phase duration="3"  state="yyyyrrrrrrrryyyyrrrr"/>
        <phase duration="27" state="rrrrGGggrrrrrrrrGGGg"/>
        <phase duration="3"  state="rrrryyyyrrrrrrrryyyy"/>
        <phase duration="27" state="rrrrrrrrGGGGGrrrrrrr"/>
        <phase duration="3"  state="rrrrrrrryyyyGrrrrrrr"/>
    </tlLogic>

    <junction id="a" type="dead_end" x="0.00" y="200.00" incLanes="market_a_0" intLanes="" shape="-0.00,200.00 0.29,196.81 -0.00,200.00"/>
    <junction id="b" type="dead_end" x="90.00" y="400.00" incLanes="market_b_0" intLanes="" shape="90.00,400.00 87.41,398.13 90.00,400.00"/>
    <junction id="bridge" type="traffic_light" x="460.00" y="250.00" incLanes="f_bridge_0 e_bridge_0 church_bridge_0 corner_bridge_0" intLanes=":bridge_0_0 :bridge_1_0 :bridge_12_0 :bridge_3_0 :bridge_4_0 :bridge_13_0 :bridge_6_0 :bridge_7_0 :bridge_14_0 :bridge_9_0 :bridge_10_0 :bridge_15_0" shape="457.85,242.40 464.19,243.30 464.32,245.56 464.76,246.41 465.45,247.06 466.39,247.53 467.59,247.80 466.72,254.15 463.38,254.41 461.80,255.10 460.28,256.16 458.83,257.58 457.44,259.38 452.16,255.75 452.98,253.86 452.87,253.14 452.41,252.58 451.61,252.17 450.47,251.91 451.35,245.57 454.71,245.58 455.94,245.19 456.88,244.53 457.51,243.60">
        <request index="0"  response="000000010000" foes="000100010000" cont="0"/>
        <request index="1"  response="111000110000" foes="111100110000" cont="0"/>
        <request index="2"  response="110011110000" foes="110011110000" cont="1"/>
        <request index="3"  response="000000000000" foes="100010000000" cont="0"/>
        <request index="4"  response="000100000100" foes="100110000111" cont="0"/>
        <request index="5"  response="011100000100" foes="111110000110" cont="1"/>
        <request index="6"  response="010000000000" foes="010000000100" cont="0"/>
        <request index="7"  response="110000111000" foes="110000111100" cont="0"/>
        <request index="8"  response="110000110011" foes="110000110011" cont="1"/>
        <request index="9"  response="000000000000" foes="000000100010" cont="0"/>
        <request index="10" response="000100000100" foes="000111100110" cont="0"/>
        <request index="11" response="000100111100" foes="000110111110" cont="1"/>
    </junction>
    <junction id="c" type="dead_end" x="180.00" y="-0.00" incLanes="market_c_0" intLanes="" shape="180.00,0.00 183.15,-0.57 180.00,0.00"/>
    <junction id="church" type="priority" x="350.00" y="410.00" incLanes="bridge_church_0 g_church_0 market_church_0" intLanes=":church_0_0 :church_1_0 :church_2_0 :church_3_0 :church_4_0 :church_6_0" shape="352.27,401.05 357.55,404.67 356.14,406.63 355.04,408.12 354.22,409.43 353.70,410.82 353.45,412.56 353.46,414.91 347.07,415.25 346.85,412.79 346.47,411.00 345.88,409.58 345.04,408.24 343.92,406.69 342.47,404.66 347.75,401.04 349.25,402.51 350.01,402.69 350.76,402.51 351.52,401.96">
        <request index="0" response="001000" foes="001000" cont="0"/>
        <request index="1" response="111000" foes="111000" cont="0"/>
        <request index="2" response="000000" foes="100000" cont="0"/>
        <request index="3" response="000000" foes="100011" cont="0"/>
        <request index="4" response="000000" foes="000010" cont="0"/>
        <request index="5" response="001100" foes="001110" cont="1"/>
    </junction>
    <junction id="corner" type="priority" x="244.00" y="220.00" incLanes="d_corner_0 bridge_corner_0 market_corner_0" intLanes=":corner_0_0 :corner_1_0 :corner_2_0 :corner_3_0 :corner_4_0 :corner_6_0" shape="243.05,211.73 249.20,213.49 249.03,215.69 249.36,216.51 249.98,217.16 250.88,217.61 252.06,217.89 251.18,224.23 248.30,223.83 246.17,223.54 244.41,223.36 242.64,223.26 240.49,223.21 237.59,223.20 237.59,216.80 239.97,216.24 240.96,215.53 241.79,214.54 242.49,213.28">
        <request index="0" response="001000" foes="001000" cont="0"/>
        <request index="1" response="111000" foes="111000" cont="0"/>
        <request index="2" response="000000" foes="100000" cont="0"/>
        <request index="3" response="000000" foes="100011" cont="0"/>
        <request index="4" response="000000" foes="000010" cont="0"/>
        <request index="5" response="001100" foes="001110" cont="1"/>
    </junction>
    <junction id="d" type="dead_end" x="290.00" y="60.00" incLanes="corner_d_0" intLanes="" shape="290.00,60.00 293.08,60.88 290.00,60.00"/>
    <junction id="e" type="dead_end" x="680.00" y="280.00" incLanes="bridge_e_0" intLanes="" shape="680.00,280.00 679.57,283.17 680.00,280.00"/>
    <junction id="f" type="dead_end" x="490.00" y="40.00" incLanes="bridge_f_0" intLanes="" shape="490.00,40.00 493.17,40.45 490.00,40.00"/>
    <junction id="g" type="dead_end" x="360.00" y="600.00" incLanes="church_g_0" intLanes="" shape="360.00,600.00 356.80,600.17 360.00,600.00"/>
    <junction id="market" type="traffic_light" x="220.00" y="220.00" incLanes="corner_market_0 church_market_0 b_market_0 a_market_0 c_market_0" intLanes=":market_0_0 :market_1_0 :market_20_0 :market_21_0 :market_4_0 :market_5_0 :market_22_0 :market_23_0 :market_8_0 :market_9_0 :market_10_0 :market_11_0 :market_12_0 :market_13_0 :market_14_0 :market_24_0 :market_16_0 :market_17_0 :market_18_0 :market_25_0" shape="230.07,216.80 230.07,223.20 228.10,223.57 227.63,224.03 227.52,224.67 227.75,225.49 228.33,226.50 223.04,230.12 220.98,228.04 219.97,227.73 218.96,227.89 217.96,228.54 216.96,229.67 211.78,225.92 212.63,224.08 212.54,223.40 212.09,222.88 211.29,222.52 210.13,222.32 210.71,215.94 213.63,215.78 214.57,215.33 215.18,214.63 215.45,213.69 215.38,212.50 221.68,211.35 223.05,214.38 224.27,215.44 225.85,216.19 227.78,216.65">
        <request index="0"  response="00000000000000000000" foes="00001000010000100000" cont="0"/>
        <request index="1"  response="10000000000001000000" foes="11111000110001100000" cont="0"/>
        <request index="2"  response="10000111000011000000" foes="11101111110011100000" cont="1"/>
        <request index="3"  response="10000110000011000000" foes="11000110011111100000" cont="1"/>
        <request index="4"  response="00000100000000000000" foes="10000100001000000000" cont="0"/>
        <request index="5"  response="00001100000000001111" foes="10001100011000001111" cont="0"/>
        <request index="6"  response="01111100000000001110" foes="11111100111000001110" cont="1"/>
        <request index="7"  response="01100011000000001100" foes="01100011111000001100" cont="1"/>
        <request index="8"  response="01000010000000001000" foes="01000010000000001000" cont="0"/>
        <request index="9"  response="11000110000011111000" foes="11000110000011111000" cont="0"/>
        <request index="10" response="11001110000011101111" foes="11001110000011101111" cont="0"/>
        <request index="11" response="00111110000011000110" foes="00111110000011000110" cont="0"/>
        <request index="12" response="00000000000010000000" foes="00100000000010000100" cont="0"/>
        <request index="13" response="00000000000010000000" foes="01100000111110001100" cont="0"/>
        <request index="14" response="10000000000001000000" foes="11100000111001111100" cont="0"/>
        <request index="15" response="10000000000001000111" foes="11100000110001100111" cont="1"/>
        <request index="16" response="00000000000000000010" foes="00000000100001000010" cont="0"/>
        <request index="17" response="00001111000000000110" foes="00001111100011000110" cont="0"/>
        <request index="18" response="00001110000000001110" foes="00001110011111001110" cont="0"/>
        <request index="19" response="00001100011001111110" foes="00001100011001111110" cont="1"/>
    </junction>

    <junction id=":bridge_12_0" type="internal" x="459.44" y="245.75" incLanes=":bridge_2_0 church_bridge_0" intLanes=":bridge_4_0 :bridge_5_0 :bridge_6_0 :bridge_7_0 :bridge_10_0 :bridge_11_0"/>
    <junction id=":bridge_13_0" type="internal" x="463.30" y="249.94" incLanes=":bridge_5_0 corner_bridge_0" intLanes=":bridge_1_0 :bridge_2_0 :bridge_7_0 :bridge_8_0 :bridge_9_0 :bridge_10_0"/>
    <junction id=":bridge_14_0" type="internal" x="458.29" y="253.69" incLanes=":bridge_8_0 f_bridge_0" intLanes=":bridge_0_0 :bridge_1_0 :bridge_4_0 :bridge_5_0 :bridge_10_0 :bridge_11_0"/>
    <junction id=":bridge_15_0" type="internal" x="455.67" y="250.35" incLanes=":bridge_11_0 e_bridge_0" intLanes=":bridge_1_0 :bridge_2_0 :bridge_3_0 :bridge_4_0 :bridge_7_0 :bridge_8_0"/>
    <junction id=":church_6_0" type="internal" x="346.59" y="406.83" incLanes=":church_5_0 g_church_0" intLanes=":church_1_0 :church_2_0 :church_3_0"/>
    <junction id=":corner_6_0" type="internal" x="241.17" y="221.01" incLanes=":corner_5_0 bridge_corner_0" intLanes=":corner_1_0 :corner_2_0 :corner_3_0"/>
    <junction id=":market_20_0" type="internal" x="224.77" y="218.98" incLanes=":market_2_0 a_market_0" intLanes=":market_5_0 :market_6_0 :market_7_0 :market_10_0 :market_11_0 :market_12_0 :market_13_0 :market_14_0 :market_17_0 :market_18_0 :market_19_0"/>
    <junction id=":market_21_0" type="internal" x="225.20" y="219.02" incLanes=":market_3_0 a_market_0" intLanes=":market_5_0 :market_6_0 :market_7_0 :market_8_0 :market_9_0 :market_13_0 :market_14_0 :market_18_0 :market_19_0"/>
    <junction id=":market_22_0" type="internal" x="224.16" y="224.01" incLanes=":market_6_0 c_market_0" intLanes=":market_1_0 :market_2_0 :market_3_0 :market_9_0 :market_10_0 :market_11_0 :market_14_0 :market_15_0 :market_16_0 :market_17_0 :market_18_0"/>
    <junction id=":market_23_0" type="internal" x="224.54" y="224.68" incLanes=":market_7_0 c_market_0" intLanes=":market_2_0 :market_3_0 :market_9_0 :market_10_0 :market_11_0 :market_12_0 :market_13_0 :market_17_0 :market_18_0"/>
    <junction id=":market_24_0" type="internal" x="215.47" y="220.46" incLanes=":market_15_0 corner_market_0" intLanes=":market_0_0 :market_1_0 :market_5_0 :market_6_0 :market_10_0 :market_11_0 :market_17_0 :market_18_0 :market_19_0"/>
    <junction id=":market_25_0" type="internal" x="218.89" y="216.84" incLanes=":market_19_0 church_market_0" intLanes=":market_1_0 :market_2_0 :market_3_0 :market_4_0 :market_5_0 :market_9_0 :market_10_0 :market_14_0 :market_15_0"/>

    <connection from="a_market" to="market_b" fromLane="0" toLane="0" via=":market_12_0" tl="market" linkIndex="12" dir="l" state="O"/>
    <connection from="a_market" to="market_church" fromLane="0" toLane="0" via=":market_13_0" tl="market" linkIndex="13" dir="L" state="O"/>
    <connection from="a_market" to="market_corner" fromLane="0" toLane="0" via=":market_14_0" tl="market" linkIndex="14" dir="s" state="O"/>
    <connection from="a_market" to="market_c" fromLane="0" toLane="0" via=":market_15_0" tl="market" linkIndex="15" dir="r" state="o"/>
    <connection from="b_market" to="market_church" fromLane="0" toLane="0" via=":market_8_0" tl="market" linkIndex="8" dir="l" state="o"/>
    <connection from="b_market" to="market_corner" fromLane="0" toLane="0" via=":market_9_0" tl="market" linkIndex="9" dir="L" state="o"/>
    <connection from="b_market" to="market_c" fromLane="0" toLane="0" via=":market_10_0" tl="market" linkIndex="10" dir="R" state="o"/>
    <connection from="b_market" to="market_a" fromLane="0" toLane="0" via=":market_11_0" tl="market" linkIndex="11" dir="r" state="o"/>
    <connection from="bridge_church" to="church_market" fromLane="0" toLane="0" via=":church_0_0" dir="l" state="m"/>
    <connection from="bridge_church" to="church_g" fromLane="0" toLane="0" via=":church_1_0" dir="s" state="m"/>
    <connection from="bridge_corner" to="corner_d" fromLane="0" toLane="0" via=":corner_2_0" dir="l" state="M"/>
    <connection from="bridge_corner" to="corner_market" fromLane="0" toLane="0" via=":corner_3_0" dir="s" state="M"/>
    <connection from="c_market" to="market_a" fromLane="0" toLane="0" via=":market_16_0" tl="market" linkIndex="16" dir="l" state="o"/>
    <connection from="c_market" to="market_b" fromLane="0" toLane="0" via=":market_17_0" tl="market" linkIndex="17" dir="L" state="o"/>
    <connection from="c_market" to="market_church" fromLane="0" toLane="0" via=":market_18_0" tl="market" linkIndex="18" dir="s" state="o"/>
    <connection from="c_market" to="market_corner" fromLane="0" toLane="0" via=":market_19_0" tl="market" linkIndex="19" dir="r" state="o"/>
    <connection from="church_bridge" to="bridge_e" fromLane="0" toLane="0" via=":bridge_6_0" tl="bridge" linkIndex="6" dir="l" state="o"/>
    <connection from="church_bridge" to="bridge_f" fromLane="0" toLane="0" via=":bridge_7_0" tl="bridge" linkIndex="7" dir="s" state="o"/>
    <connection from="church_bridge" to="bridge_corner" fromLane="0" toLane="0" via=":bridge_8_0" tl="bridge" linkIndex="8" dir="r" state="o"/>
    <connection from="church_market" to="market_corner" fromLane="0" toLane="0" via=":market_4_0" tl="market" linkIndex="4" dir="l" state="o"/>
    <connection from="church_market" to="market_c" fromLane="0" toLane="0" via=":market_5_0" tl="market" linkIndex="5" dir="s" state="o"/>
    <connection from="church_market" to="market_a" fromLane="0" toLane="0" via=":market_6_0" tl="market" linkIndex="6" dir="R" state="o"/>
    <connection from="church_market" to="market_b" fromLane="0" toLane="0" via=":market_7_0" tl="market" linkIndex="7" dir="r" state="o"/>
    <connection from="corner_bridge" to="bridge_church" fromLane="0" toLane="0" via=":bridge_9_0" tl="bridge" linkIndex="9" dir="l" state="O"/>
    <connection from="corner_bridge" to="bridge_e" fromLane="0" toLane="0" via=":bridge_10_0" tl="bridge" linkIndex="10" dir="s" state="O"/>
    <connection from="corner_bridge" to="bridge_f" fromLane="0" toLane="0" via=":bridge_11_0" tl="bridge" linkIndex="11" dir="r" state="o"/>
    <connection from="corner_market" to="market_c" fromLane="0" toLane="0" via=":market_0_0" tl="market" linkIndex="0" dir="l" state="O"/>
    <connection from="corner_market" to="market_a" fromLane="0" toLane="0" via=":market_1_0" tl="market" linkIndex="1" dir="s" state="O"/>
    <connection from="corner_market" to="market_b" fromLane="0" toLane="0" via=":market_2_0" tl="market" linkIndex="2" dir="R" state="o"/>
    <connection from="corner_market" to="market_church" fromLane="0" toLane="0" via=":market_3_0" tl="market" linkIndex="3" dir="r" state="o"/>
    <connection from="d_corner" to="corner_market" fromLane="0" toLane="0" via=":corner_0_0" dir="l" state="m"/>
    <connection from="d_corner" to="corner_bridge" fromLane="0" toLane="0" via=":corner_1_0" dir="r" state="m"/>
    <connection from="e_bridge" to="bridge_f" fromLane="0" toLane="0" via=":bridge_3_0" tl="bridge" linkIndex="3" dir="l" state="O"/>
    <connection from="e_bridge" to="bridge_corner" fromLane="0" toLane="0" via=":bridge_4_0" tl="bridge" linkIndex="4" dir="s" state="O"/>
    <connection from="e_bridge" to="bridge_church" fromLane="0" toLane="0" via=":bridge_5_0" tl="bridge" linkIndex="5" dir="r" state="o"/>
    <connection from="f_bridge" to="bridge_corner" fromLane="0" toLane="0" via=":bridge_0_0" tl="bridge" linkIndex="0" dir="l" state="o"/>
    <connection from="f_bridge" to="bridge_church" fromLane="0" toLane="0" via=":bridge_1_0" tl="bridge" linkIndex="1" dir="s" state="o"/>
    <connection from="f_bridge" to="bridge_e" fromLane="0" toLane="0" via=":bridge_2_0" tl="bridge" linkIndex="2" dir="r" state="o"/>
    <connection from="g_church" to="church_bridge" fromLane="0" toLane="0" via=":church_2_0" dir="L" state="M"/>
    <connection from="g_church" to="church_market" fromLane="0" toLane="0" via=":church_3_0" dir="s" state="M"/>
    <connection from="market_church" to="church_g" fromLane="0" toLane="0" via=":church_4_0" dir="s" state="M"/>
    <connection from="market_church" to="church_bridge" fromLane="0" toLane="0" via=":church_5_0" dir="r" state="m"/>
    <connection from="market_corner" to="corner_bridge" fromLane="0" toLane="0" via=":corner_4_0" dir="s" state="M"/>
    <connection from="market_corner" to="corner_d" fromLane="0" toLane="0" via=":corner_5_0" dir="r" state="m"/>

    <connection from=":bridge_0" to="bridge_corner" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":bridge_1" to="bridge_church" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":bridge_2" to="bridge_e" fromLane="0" toLane="0" via=":bridge_12_0" dir="r" state="m"/>
    <connection from=":bridge_12" to="bridge_e" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":bridge_3" to="bridge_f" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":bridge_4" to="bridge_corner" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":bridge_5" to="bridge_church" fromLane="0" toLane="0" via=":bridge_13_0" dir="r" state="m"/>
    <connection from=":bridge_13" to="bridge_church" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":bridge_6" to="bridge_e" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":bridge_7" to="bridge_f" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":bridge_8" to="bridge_corner" fromLane="0" toLane="0" via=":bridge_14_0" dir="r" state="m"/>
    <connection from=":bridge_14" to="bridge_corner" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":bridge_9" to="bridge_church" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":bridge_10" to="bridge_e" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":bridge_11" to="bridge_f" fromLane="0" toLane="0" via=":bridge_15_0" dir="r" state="m"/>
    <connection from=":bridge_15" to="bridge_f" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":church_0" to="church_market" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":church_1" to="church_g" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":church_2" to="church_bridge" fromLane="0" toLane="0" dir="L" state="M"/>
    <connection from=":church_3" to="church_market" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":church_4" to="church_g" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":church_5" to="church_bridge" fromLane="0" toLane="0" via=":church_6_0" dir="r" state="m"/>
    <connection from=":church_6" to="church_bridge" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":corner_0" to="corner_market" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":corner_1" to="corner_bridge" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":corner_2" to="corner_d" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":corner_3" to="corner_market" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":corner_4" to="corner_bridge" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":corner_5" to="corner_d" fromLane="0" toLane="0" via=":corner_6_0" dir="r" state="m"/>
    <connection from=":corner_6" to="corner_d" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":market_0" to="market_c" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":market_1" to="market_a" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":market_2" to="market_b" fromLane="0" toLane="0" via=":market_20_0" dir="R" state="m"/>
    <connection from=":market_20" to="market_b" fromLane="0" toLane="0" dir="R" state="M"/>
    <connection from=":market_3" to="market_church" fromLane="0" toLane="0" via=":market_21_0" dir="r" state="m"/>
    <connection from=":market_21" to="market_church" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":market_4" to="market_corner" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":market_5" to="market_c" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":market_6" to="market_a" fromLane="0" toLane="0" via=":market_22_0" dir="R" state="m"/>
    <connection from=":market_22" to="market_a" fromLane="0" toLane="0" dir="R" state="M"/>
    <connection from=":market_7" to="market_b" fromLane="0" toLane="0" via=":market_23_0" dir="r" state="m"/>
    <connection from=":market_23" to="market_b" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":market_8" to="market_church" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":market_9" to="market_corner" fromLane="0" toLane="0" dir="L" state="M"/>
    <connection from=":market_10" to="market_c" fromLane="0" toLane="0" dir="R" state="M"/>
    <connection from=":market_11" to="market_a" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":market_12" to="market_b" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":market_13" to="market_church" fromLane="0" toLane="0" dir="L" state="M"/>
    <connection from=":market_14" to="market_corner" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":market_15" to="market_c" fromLane="0" toLane="0" via=":market_24_0" dir="r" state="m"/>
    <connection from=":market_24" to="market_c" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":market_16" to="market_a" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":market_17" to="market_b" fromLane="0" toLane="0" dir="L" state="M"/>
    <connection from=":market_18" to="market_church" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":market_19" to="market_corner" fromLane="0" toLane="0" via=":market_25_0" dir="r" state="m"/>
    <connection from=":market_25" to="market_corner" fromLane="0" toLane="0" dir="r" state="M"/>

</net>
