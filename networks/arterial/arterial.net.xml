<?xml version="1.0" encoding="UTF-8"?>

<net version="1.20" junctionCornerDetail="5" walkingareas="true" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="300.00,240.00" convBoundary="0.00,0.00,1180.00,480.00" origBoundary="-300.00,-240.00,880.00,240.00" projParameter="!"/>

    <edge id=":east_w0" function="walkingarea">
        <lane id=":east_w0_0" index="0" allow="pedestrian" speed="2.78" length="14.80" width="2.00" shape="1180.43,226.39 1180.56,228.38 1179.44,211.62 1179.57,213.61"/>
    </edge>
    <edge id=":mill_0" function="internal">
        <lane id=":mill_0_0" index="0" disallow="pedestrian" speed="6.76" length="5.38" shape="307.07,245.08 304.51,245.35 302.62,246.41 302.27,246.94"/>
    </edge>
    <edge id=":mill_1" function="internal">
        <lane id=":mill_1_0" index="0" disallow="pedestrian" speed="13.89" length="14.92" shape="307.07,245.08 292.22,244.80"/>
        <lane id=":mill_1_1" index="1" disallow="pedestrian" speed="13.89" length="14.92" shape="307.19,241.88 292.22,241.60"/>
    </edge>
    <edge id=":mill_3" function="internal">
        <lane id=":mill_3_0" index="0" disallow="pedestrian" speed="8.67" length="3.42" shape="307.19,241.88 303.86,241.10"/>
    </edge>
    <edge id=":mill_14" function="internal">
        <lane id=":mill_14_0" index="0" disallow="pedestrian" speed="6.76" length="4.23" shape="302.27,246.94 301.40,248.24 300.86,250.86"/>
    </edge>
    <edge id=":mill_15" function="internal">
        <lane id=":mill_15_0" index="0" disallow="pedestrian" speed="8.67" length="13.49" shape="303.86,241.10 303.35,240.98 300.68,238.61 299.19,234.79 298.88,229.50"/>
    </edge>
    <edge id=":mill_4" function="internal">
        <lane id=":mill_4_0" index="0" disallow="pedestrian" speed="6.50" length="4.77" shape="302.07,229.65 302.31,232.12 303.29,233.92 303.49,234.05"/>
    </edge>
    <edge id=":mill_5" function="internal">
        <lane id=":mill_5_0" index="0" disallow="pedestrian" speed="11.11" length="21.25" shape="302.07,229.65 300.86,250.86"/>
    </edge>
    <edge id=":mill_6" function="internal">
        <lane id=":mill_6_0" index="0" disallow="pedestrian" speed="8.96" length="5.64" shape="302.07,229.65 301.25,234.88 301.10,235.18"/>
    </edge>
    <edge id=":mill_16" function="internal">
        <lane id=":mill_16_0" index="0" disallow="pedestrian" speed="6.50" length="4.28" shape="303.49,234.05 304.99,235.04 307.44,235.48"/>
    </edge>
    <edge id=":mill_17" function="internal">
        <lane id=":mill_17_0" index="0" disallow="pedestrian" speed="8.96" length="11.79" shape="301.10,235.18 299.34,238.61 296.32,240.85 292.22,241.60"/>
    </edge>
    <edge id=":mill_7" function="internal">
        <lane id=":mill_7_0" index="0" disallow="pedestrian" speed="6.89" length="5.57" shape="292.22,235.20 295.03,234.84 297.08,233.78 297.33,233.44"/>
    </edge>
    <edge id=":mill_8" function="internal">
        <lane id=":mill_8_0" index="0" disallow="pedestrian" speed="13.89" length="15.16" shape="292.22,235.20 307.44,235.48"/>
        <lane id=":mill_8_1" index="1" disallow="pedestrian" speed="13.89" length="15.16" shape="292.22,238.40 307.31,238.68"/>
    </edge>
    <edge id=":mill_10" function="internal">
        <lane id=":mill_10_0" index="0" disallow="pedestrian" speed="8.61" length="4.02" shape="292.22,238.40 296.17,239.15"/>
    </edge>
    <edge id=":mill_18" function="internal">
        <lane id=":mill_18_0" index="0" disallow="pedestrian" speed="6.89" length="4.32" shape="297.33,233.44 298.36,231.99 298.88,229.50"/>
    </edge>
    <edge id=":mill_19" function="internal">
        <lane id=":mill_19_0" index="0" disallow="pedestrian" speed="8.61" length="13.44" shape="296.17,239.15 296.32,239.18 299.13,241.51 300.64,245.41 300.86,250.86"/>
    </edge>
    <edge id=":mill_11" function="internal">
        <lane id=":mill_11_0" index="0" disallow="pedestrian" speed="6.43" length="4.97" shape="297.67,250.64 297.48,248.09 296.51,246.26 296.22,246.08"/>
    </edge>
    <edge id=":mill_12" function="internal">
        <lane id=":mill_12_0" index="0" disallow="pedestrian" speed="11.11" length="21.17" shape="297.67,250.64 298.88,229.50"/>
    </edge>
    <edge id=":mill_13" function="internal">
        <lane id=":mill_13_0" index="0" disallow="pedestrian" speed="8.87" length="5.58" shape="297.67,250.64 298.59,245.28 298.65,245.16"/>
    </edge>
    <edge id=":mill_20" function="internal">
        <lane id=":mill_20_0" index="0" disallow="pedestrian" speed="6.43" length="4.29" shape="296.22,246.08 294.75,245.17 292.22,244.80"/>
    </edge>
    <edge id=":mill_21" function="internal">
        <lane id=":mill_21_0" index="0" disallow="pedestrian" speed="8.87" length="11.70" shape="298.65,245.16 300.50,241.50 303.41,239.30 307.31,238.68"/>
    </edge>
    <edge id=":mill_c0" function="crossing" crossingEdges="mill_school school_mill">
        <lane id=":mill_c0_0" index="0" allow="pedestrian" speed="2.78" length="12.80" width="4.00" shape="305.50,233.81 305.01,246.60" outlineShape="307.50,233.88 307.01,246.67 305.70,246.75 304.62,247.08 303.75,247.67 303.10,248.51 303.01,246.52 303.50,233.73 303.92,231.63 304.02,231.96 304.54,232.77 305.29,233.35 306.28,233.73"/>
    </edge>
    <edge id=":mill_c1" function="crossing" crossingEdges="mill_millS millS_mill">
        <lane id=":mill_c1_0" index="0" allow="pedestrian" speed="2.78" length="6.40" width="4.00" shape="297.19,231.43 303.58,231.72" outlineShape="297.18,229.42 303.67,229.72 303.73,230.95 304.02,231.96 304.54,232.77 305.29,233.35 305.61,233.47 303.49,233.72 297.10,233.42 294.97,233.12 295.92,232.56 296.63,231.75 297.08,230.70"/>
    </edge>
    <edge id=":mill_c2" function="crossing" crossingEdges="mill_west west_mill">
        <lane id=":mill_c2_0" index="0" allow="pedestrian" speed="2.78" length="12.80" width="4.00" shape="294.22,246.40 294.22,233.60" outlineShape="292.22,246.50 292.22,233.50 293.71,233.48 294.94,233.14 295.92,232.56 296.22,232.22 296.22,233.60 296.22,246.40 295.84,248.50 295.77,248.24 295.25,247.43 294.48,246.86 293.47,246.51"/>
    </edge>
    <edge id=":mill_c3" function="crossing" crossingEdges="mill_millN millN_mill">
        <lane id=":mill_c3_0" index="0" allow="pedestrian" speed="2.78" length="6.40" width="4.00" shape="302.60,248.97 296.21,248.54" outlineShape="302.46,250.97 296.07,250.53 296.05,249.27 295.77,248.24 295.25,247.43 294.48,246.86 294.23,246.77 296.35,246.54 302.73,246.98 304.58,247.10 303.75,247.67 303.10,248.51 302.67,249.61"/>
    </edge>
    <edge id=":mill_w0" function="walkingarea">
        <lane id=":mill_w0_0" index="0" allow="pedestrian" speed="2.78" length="3.66" width="4.00" shape="302.46,250.97 304.46,251.10 306.93,248.67 307.01,246.67 305.70,246.75 304.62,247.08 303.75,247.67 303.10,248.51 302.67,249.61"/>
    </edge>
    <edge id=":mill_w1" function="walkingarea">
        <lane id=":mill_w1_0" index="0" allow="pedestrian" speed="2.78" length="3.30" width="4.00" shape="307.50,233.88 307.58,231.89 305.67,229.81 303.67,229.72 303.73,230.95 304.02,231.96 304.54,232.77 305.29,233.35 306.28,233.73"/>
    </edge>
    <edge id=":mill_w2" function="walkingarea">
        <lane id=":mill_w2_0" index="0" allow="pedestrian" speed="2.78" length="3.86" width="4.00" shape="297.28,229.43 295.28,229.34 292.22,231.60 292.22,233.60 293.71,233.48 294.94,233.14 295.92,232.56 296.63,231.75 297.08,230.70"/>
    </edge>
    <edge id=":mill_w3" function="walkingarea">
        <lane id=":mill_w3_0" index="0" allow="pedestrian" speed="2.78" length="3.32" width="4.00" shape="292.22,246.40 292.22,248.40 294.08,250.40 296.07,250.53 296.05,249.27 295.77,248.24 295.25,247.43 294.48,246.86 293.47,246.51"/>
    </edge>
    <edge id=":millN_w0" function="walkingarea">
        <lane id=":millN_w0_0" index="0" allow="pedestrian" speed="2.78" length="8.40" width="2.00" shape="281.81,459.78 279.81,459.65 290.19,460.35 288.19,460.22"/>
    </edge>
    <edge id=":millS_w0" function="walkingarea">
        <lane id=":millS_w0_0" index="0" allow="pedestrian" speed="2.78" length="8.40" width="2.00" shape="313.20,20.15 315.19,20.24 304.81,19.76 306.80,19.85"/>
    </edge>
    <edge id=":school_0" function="internal">
        <lane id=":school_0_0" index="0" disallow="pedestrian" speed="6.78" length="4.87" shape="558.95,260.58 558.49,258.02 557.40,256.16 557.31,256.09"/>
    </edge>
    <edge id=":school_1" function="internal">
        <lane id=":school_1_0" index="0" disallow="pedestrian" speed="8.65" length="13.04" shape="558.95,260.58 559.24,255.26 560.73,251.41 563.42,249.05"/>
    </edge>
    <edge id=":school_8" function="internal">
        <lane id=":school_8_0" index="0" disallow="pedestrian" speed="6.78" length="4.32" shape="557.31,256.09 555.70,255.00 553.37,254.55"/>
    </edge>
    <edge id=":school_9" function="internal">
        <lane id=":school_9_0" index="0" disallow="pedestrian" speed="8.65" length="4.00" shape="563.42,249.05 567.33,248.17"/>
    </edge>
    <edge id=":school_2" function="internal">
        <lane id=":school_2_0" index="0" disallow="pedestrian" speed="6.48" length="4.82" shape="567.53,254.57 565.06,255.00 563.35,256.12 563.22,256.35"/>
    </edge>
    <edge id=":school_3" function="internal">
        <lane id=":school_3_0" index="0" disallow="pedestrian" speed="13.89" length="14.05" shape="567.53,254.57 553.37,254.55"/>
        <lane id=":school_3_1" index="1" disallow="pedestrian" speed="13.89" length="14.05" shape="567.43,251.37 553.49,251.35"/>
    </edge>
    <edge id=":school_10" function="internal">
        <lane id=":school_10_0" index="0" disallow="pedestrian" speed="6.48" length="4.28" shape="563.22,256.35 562.37,257.92 562.15,260.41"/>
    </edge>
    <edge id=":school_5" function="internal">
        <lane id=":school_5_0" index="0" disallow="pedestrian" speed="13.89" length="13.60" shape="553.73,244.96 567.23,244.97"/>
        <lane id=":school_5_1" index="1" disallow="pedestrian" speed="13.89" length="13.60" shape="553.61,248.15 567.33,248.17"/>
    </edge>
    <edge id=":school_7" function="internal">
        <lane id=":school_7_0" index="0" disallow="pedestrian" speed="8.90" length="2.99" shape="553.61,248.15 556.51,248.88"/>
    </edge>
    <edge id=":school_11" function="internal">
        <lane id=":school_11_0" index="0" disallow="pedestrian" speed="8.90" length="13.57" shape="556.51,248.88 557.11,249.03 559.70,251.37 561.38,255.16 562.15,260.41"/>
    </edge>
    <edge id=":school_c0" function="crossing" crossingEdges="school_schoolN schoolN_school">
        <lane id=":school_c0_0" index="0" allow="pedestrian" speed="2.78" length="6.40" width="4.00" shape="563.64,258.33 557.25,258.67" outlineShape="563.75,260.33 557.36,260.67 557.18,259.33 556.80,258.22 556.23,257.35 555.51,256.76 557.15,256.67 563.54,256.34 565.66,256.57 565.36,256.69 564.60,257.27 564.08,258.07 563.80,259.09"/>
    </edge>
    <edge id=":school_c1" function="crossing" crossingEdges="school_station station_school">
        <lane id=":school_c1_0" index="0" allow="pedestrian" speed="2.78" length="12.80" width="4.00" shape="565.18,243.44 565.58,256.23" outlineShape="567.18,243.37 567.58,256.17 566.35,256.32 565.36,256.69 564.60,257.27 564.08,258.07 563.99,258.39 563.58,256.29 563.18,243.50 567.18,243.37 567.17,243.27"/>
    </edge>
    <edge id=":school_c2" function="crossing" crossingEdges="school_mill mill_school">
        <lane id=":school_c2_0" index="0" allow="pedestrian" speed="2.78" length="12.80" width="4.00" shape="555.30,256.22 555.79,243.43" outlineShape="553.30,256.15 553.80,243.36 557.79,243.51 557.18,259.35 556.80,258.22 556.23,257.35 555.45,256.71 554.48,256.31"/>
    </edge>
    <edge id=":school_w0" function="walkingarea">
        <lane id=":school_w0_0" index="0" allow="pedestrian" speed="2.78" length="3.53" width="4.00" shape="553.30,256.15 553.23,258.15 555.36,260.77 557.36,260.67 557.18,259.33 556.80,258.22 556.23,257.35 555.45,256.71 554.48,256.31"/>
    </edge>
    <edge id=":school_w1" function="walkingarea">
        <lane id=":school_w1_0" index="0" allow="pedestrian" speed="2.78" length="3.30" width="4.00" shape="563.75,260.33 565.75,260.23 567.64,258.17 567.58,256.17 566.35,256.32 565.36,256.69 564.60,257.27 564.08,258.07 563.80,259.09"/>
    </edge>
    <edge id=":school_w2" function="walkingarea">
        <lane id=":school_w2_0" index="0" allow="pedestrian" speed="2.78" length="8.33" width="4.00" shape="563.18,243.50 567.18,243.37 567.11,241.37 553.87,241.36 553.80,243.36 557.79,243.51"/>
    </edge>
    <edge id=":schoolN_w0" function="walkingarea">
        <lane id=":schoolN_w0_0" index="0" allow="pedestrian" speed="2.78" length="8.40" width="2.00" shape="566.80,440.17 564.81,440.27 575.19,439.73 573.20,439.83"/>
    </edge>
    <edge id=":station_0" function="internal">
        <lane id=":station_0_0" index="0" disallow="pedestrian" speed="6.86" length="5.50" shape="876.09,250.90 875.50,248.31 874.24,246.48 873.70,246.19"/>
    </edge>
    <edge id=":station_1" function="internal">
        <lane id=":station_1_0" index="0" disallow="pedestrian" speed="13.89" length="21.28" shape="876.09,250.90 874.76,229.60"/>
        <lane id=":station_1_1" index="1" disallow="pedestrian" speed="13.89" length="21.28" shape="879.28,250.64 877.96,229.46"/>
    </edge>
    <edge id=":station_3" function="internal">
        <lane id=":station_3_0" index="0" disallow="pedestrian" speed="9.26" length="5.37" shape="879.28,250.64 879.60,245.28"/>
    </edge>
    <edge id=":station_16" function="internal">
        <lane id=":station_16_0" index="0" disallow="pedestrian" speed="6.86" length="4.25" shape="873.70,246.19 872.29,245.42 869.67,245.13"/>
    </edge>
    <edge id=":station_17" function="internal">
        <lane id=":station_17_0" index="0" disallow="pedestrian" speed="9.26" length="14.22" shape="879.60,245.28 881.58,241.34 885.20,238.81 890.48,237.70"/>
    </edge>
    <edge id=":station_4" function="internal">
        <lane id=":station_4_0" index="0" disallow="pedestrian" speed="6.51" length="4.85" shape="890.91,244.08 888.44,244.60 886.74,245.78 886.62,246.01"/>
    </edge>
    <edge id=":station_5" function="internal">
        <lane id=":station_5_0" index="0" disallow="pedestrian" speed="13.89" length="21.21" shape="890.91,244.08 869.67,245.13"/>
        <lane id=":station_5_1" index="1" disallow="pedestrian" speed="13.89" length="21.21" shape="890.69,240.89 869.57,241.93"/>
    </edge>
    <edge id=":station_7" function="internal">
        <lane id=":station_7_0" index="0" disallow="pedestrian" speed="9.24" length="5.40" shape="890.69,240.89 885.31,240.48"/>
    </edge>
    <edge id=":station_18" function="internal">
        <lane id=":station_18_0" index="0" disallow="pedestrian" speed="6.51" length="4.29" shape="886.62,246.01 885.81,247.61 885.66,250.11"/>
    </edge>
    <edge id=":station_19" function="internal">
        <lane id=":station_19_0" index="0" disallow="pedestrian" speed="9.24" length="14.23" shape="885.31,240.48 881.40,238.44 878.95,234.77 877.96,229.46"/>
    </edge>
    <edge id=":station_8" function="internal">
        <lane id=":station_8_0" index="0" disallow="pedestrian" speed="6.48" length="4.83" shape="884.35,229.20 884.81,231.66 885.95,233.37 886.19,233.49"/>
    </edge>
    <edge id=":station_9" function="internal">
        <lane id=":station_9_0" index="0" disallow="pedestrian" speed="13.89" length="21.02" shape="884.35,229.20 885.66,250.11"/>
        <lane id=":station_9_1" index="1" disallow="pedestrian" speed="13.89" length="21.02" shape="881.16,229.33 882.47,250.37"/>
    </edge>
    <edge id=":station_11" function="internal">
        <lane id=":station_11_0" index="0" disallow="pedestrian" speed="9.27" length="4.43" shape="881.16,229.33 880.72,233.73"/>
    </edge>
    <edge id=":station_20" function="internal">
        <lane id=":station_20_0" index="0" disallow="pedestrian" speed="6.48" length="4.28" shape="886.19,233.49 887.77,234.31 890.27,234.50"/>
    </edge>
    <edge id=":station_21" function="internal">
        <lane id=":station_21_0" index="0" disallow="pedestrian" speed="9.27" length="15.14" shape="880.72,233.73 880.62,234.70 878.51,238.59 874.83,241.00 869.57,241.93"/>
    </edge>
    <edge id=":station_12" function="internal">
        <lane id=":station_12_0" index="0" disallow="pedestrian" speed="6.53" length="4.90" shape="869.37,235.53 871.82,235.09 873.53,233.96 873.70,233.64"/>
    </edge>
    <edge id=":station_13" function="internal">
        <lane id=":station_13_0" index="0" disallow="pedestrian" speed="13.89" length="20.98" shape="869.37,235.53 890.27,234.50"/>
        <lane id=":station_13_1" index="1" disallow="pedestrian" speed="13.89" length="20.98" shape="869.47,238.73 890.48,237.70"/>
    </edge>
    <edge id=":station_15" function="internal">
        <lane id=":station_15_0" index="0" disallow="pedestrian" speed="9.51" length="4.49" shape="869.47,238.73 873.93,239.22"/>
    </edge>
    <edge id=":station_22" function="internal">
        <lane id=":station_22_0" index="0" disallow="pedestrian" speed="6.53" length="4.26" shape="873.70,233.64 874.52,232.13 874.76,229.60"/>
    </edge>
    <edge id=":station_23" function="internal">
        <lane id=":station_23_0" index="0" disallow="pedestrian" speed="9.51" length="15.19" shape="873.93,239.22 874.78,239.32 878.72,241.45 881.28,245.14 882.47,250.37"/>
    </edge>
    <edge id=":station_c0" function="crossing" crossingEdges="station_stationN stationN_station">
        <lane id=":station_c0_0" index="0" allow="pedestrian" speed="2.78" length="12.80" width="4.00" shape="887.09,247.98 874.33,249.04" outlineShape="887.25,249.97 874.50,251.04 874.26,249.68 873.80,248.58 873.12,247.73 872.30,247.20 874.17,247.05 886.92,245.99 889.05,246.17 888.78,246.28 888.03,246.89 887.52,247.71 887.26,248.74"/>
    </edge>
    <edge id=":station_c1" function="crossing" crossingEdges="station_east east_station">
        <lane id=":station_c1_0" index="0" allow="pedestrian" speed="2.78" length="12.80" width="4.00" shape="888.17,233.04 889.02,245.81" outlineShape="890.16,232.91 891.01,245.68 889.77,245.88 888.78,246.28 888.03,246.89 887.52,247.71 887.45,248.01 887.02,245.95 886.17,233.17 886.38,231.05 886.50,231.35 887.09,232.10 887.90,232.61 888.92,232.88"/>
    </edge>
    <edge id=":station_c2" function="crossing" crossingEdges="station_stationS stationS_station">
        <lane id=":station_c2_0" index="0" allow="pedestrian" speed="2.78" length="12.80" width="4.00" shape="873.25,231.66 886.04,231.13" outlineShape="873.16,229.66 885.95,229.13 886.12,230.36 886.50,231.35 887.09,232.10 887.90,232.61 888.21,232.69 886.12,233.13 873.33,233.66 871.24,233.51 871.53,233.40 872.29,232.80 872.81,231.98 873.10,230.93"/>
    </edge>
    <edge id=":station_c3" function="crossing" crossingEdges="station_school school_station">
        <lane id=":station_c3_0" index="0" allow="pedestrian" speed="2.78" length="12.80" width="4.00" shape="871.72,246.66 871.32,233.87" outlineShape="869.72,246.72 869.32,233.93 870.54,233.78 871.53,233.40 872.29,232.80 872.81,231.98 872.89,231.71 873.32,233.81 873.72,246.60 873.78,248.55 873.12,247.73 872.21,247.14 871.07,246.81"/>
    </edge>
    <edge id=":station_w0" function="walkingarea">
        <lane id=":station_w0_0" index="0" allow="pedestrian" speed="2.78" length="3.77" width="4.00" shape="869.72,246.72 869.78,248.72 872.50,251.20 874.50,251.04 874.26,249.68 873.80,248.58 873.12,247.73 872.21,247.14 871.07,246.81"/>
    </edge>
    <edge id=":station_w1" function="walkingarea">
        <lane id=":station_w1_0" index="0" allow="pedestrian" speed="2.78" length="3.33" width="4.00" shape="887.25,249.97 889.25,249.81 891.15,247.68 891.01,245.68 889.77,245.88 888.78,246.28 888.03,246.89 887.52,247.71 887.26,248.74"/>
    </edge>
    <edge id=":station_w2" function="walkingarea">
        <lane id=":station_w2_0" index="0" allow="pedestrian" speed="2.78" length="3.31" width="4.00" shape="890.16,232.91 890.03,230.91 887.95,229.05 885.95,229.13 886.12,230.36 886.50,231.35 887.09,232.10 887.90,232.61 888.92,232.88"/>
    </edge>
    <edge id=":station_w3" function="walkingarea">
        <lane id=":station_w3_0" index="0" allow="pedestrian" speed="2.78" length="3.36" width="4.00" shape="873.16,229.66 871.17,229.75 869.25,231.93 869.32,233.93 870.54,233.78 871.53,233.40 872.29,232.80 872.81,231.98 873.10,230.93"/>
    </edge>
    <edge id=":stationN_w0" function="walkingarea">
        <lane id=":stationN_w0_0" index="0" allow="pedestrian" speed="2.78" length="14.80" width="2.00" shape="893.62,480.53 891.63,480.70 908.37,479.30 906.38,479.47"/>
    </edge>
    <edge id=":stationS_w0" function="walkingarea">
        <lane id=":stationS_w0_0" index="0" allow="pedestrian" speed="2.78" length="14.80" width="2.00" shape="876.39,-0.27 878.39,-0.35 861.61,0.35 863.61,0.27"/>
    </edge>
    <edge id=":west_w0" function="walkingarea">
        <lane id=":west_w0_0" index="0" allow="pedestrian" speed="2.78" length="14.80" width="2.00" shape="0.00,233.60 0.00,231.60 0.00,248.40 0.00,246.40"/>
    </edge>

    <edge id="east_station" from="east" to="station" name="High Street" priority="2">
        <lane id="east_station_0" index="0" allow="pedestrian" speed="13.89" length="290.05" width="2.00" shape="1180.49,227.38 891.08,246.68"/>
        <lane id="east_station_1" index="1" disallow="pedestrian" speed="13.89" length="290.05" shape="1180.32,224.79 890.91,244.08"/>
        <lane id="east_station_2" index="2" disallow="pedestrian" speed="13.89" length="290.05" shape="1180.11,221.60 890.69,240.89"/>
    </edge>
    <edge id="millN_mill" from="millN" to="mill" name="Mill Lane" priority="1">
        <lane id="millN_mill_0" index="0" allow="pedestrian" speed="11.11" length="209.74" width="2.00" shape="280.81,459.71 295.08,250.46"/>
        <lane id="millN_mill_1" index="1" disallow="pedestrian" speed="11.11" length="209.74" shape="283.40,459.89 297.67,250.64"/>
    </edge>
    <edge id="millS_mill" from="millS" to="mill" name="Mill Lane" priority="1">
        <lane id="millS_mill_0" index="0" allow="pedestrian" speed="11.11" length="209.79" width="2.00" shape="314.20,20.19 304.67,229.76"/>
        <lane id="millS_mill_1" index="1" disallow="pedestrian" speed="11.11" length="209.79" shape="311.60,20.07 302.07,229.65"/>
    </edge>
    <edge id="mill_millN" from="mill" to="millN" name="Mill Lane" priority="1">
        <lane id="mill_millN_0" index="0" allow="pedestrian" speed="11.11" length="209.74" width="2.00" shape="303.46,251.03 289.19,460.29"/>
        <lane id="mill_millN_1" index="1" disallow="pedestrian" speed="11.11" length="209.74" shape="300.86,250.86 286.60,460.11"/>
    </edge>
    <edge id="mill_millS" from="mill" to="millS" name="Mill Lane" priority="1">
        <lane id="mill_millS_0" index="0" allow="pedestrian" speed="11.11" length="209.79" width="2.00" shape="296.28,229.38 305.80,19.81"/>
        <lane id="mill_millS_1" index="1" disallow="pedestrian" speed="11.11" length="209.79" shape="298.88,229.50 308.40,19.93"/>
    </edge>
    <edge id="mill_school" from="mill" to="school" name="High Street" priority="2">
        <lane id="mill_school_0" index="0" allow="pedestrian" speed="13.89" length="246.48" width="2.00" shape="307.54,232.88 553.83,242.36"/>
        <lane id="mill_school_1" index="1" disallow="pedestrian" speed="13.89" length="246.48" shape="307.44,235.48 553.73,244.96"/>
        <lane id="mill_school_2" index="2" disallow="pedestrian" speed="13.89" length="246.48" shape="307.31,238.68 553.61,248.15"/>
    </edge>
    <edge id="mill_west" from="mill" to="west" name="High Street" priority="2">
        <lane id="mill_west_0" index="0" allow="pedestrian" speed="13.89" length="292.22" width="2.00" shape="292.22,247.40 0.00,247.40"/>
        <lane id="mill_west_1" index="1" disallow="pedestrian" speed="13.89" length="292.22" shape="292.22,244.80 0.00,244.80"/>
        <lane id="mill_west_2" index="2" disallow="pedestrian" speed="13.89" length="292.22" shape="292.22,241.60 0.00,241.60"/>
    </edge>
    <edge id="schoolN_school" from="schoolN" to="school" name="School Road" priority="1">
        <lane id="schoolN_school_0" index="0" allow="pedestrian" speed="8.33" length="179.75" width="2.00" shape="565.81,440.22 556.36,260.72"/>
        <lane id="schoolN_school_1" index="1" disallow="pedestrian" speed="8.33" length="179.75" shape="568.40,440.08 558.95,260.58"/>
    </edge>
    <edge id="school_mill" from="school" to="mill" name="High Street" priority="2">
        <lane id="school_mill_0" index="0" allow="pedestrian" speed="13.89" length="246.48" width="2.00" shape="553.27,257.15 306.97,247.67"/>
        <lane id="school_mill_1" index="1" disallow="pedestrian" speed="13.89" length="246.48" shape="553.37,254.55 307.07,245.08"/>
        <lane id="school_mill_2" index="2" disallow="pedestrian" speed="13.89" length="246.48" shape="553.49,251.35 307.19,241.88"/>
    </edge>
    <edge id="school_schoolN" from="school" to="schoolN" name="School Road" priority="1">
        <lane id="school_schoolN_0" index="0" allow="pedestrian" speed="8.33" length="179.75" width="2.00" shape="564.75,260.28 574.19,439.78"/>
        <lane id="school_schoolN_1" index="1" disallow="pedestrian" speed="8.33" length="179.75" shape="562.15,260.41 571.60,439.92"/>
    </edge>
    <edge id="school_station" from="school" to="station" name="High Street" priority="2">
        <lane id="school_station_0" index="0" allow="pedestrian" speed="13.89" length="302.29" width="2.00" shape="567.15,242.37 869.29,232.93"/>
        <lane id="school_station_1" index="1" disallow="pedestrian" speed="13.89" length="302.29" shape="567.23,244.97 869.37,235.53"/>
        <lane id="school_station_2" index="2" disallow="pedestrian" speed="13.89" length="302.29" shape="567.33,248.17 869.47,238.73"/>
    </edge>
    <edge id="stationN_station" from="stationN" to="station" name="Station Road" priority="2">
        <lane id="stationN_station_0" index="0" allow="pedestrian" speed="13.89" length="230.29" width="2.00" shape="892.63,480.61 873.50,251.12"/>
        <lane id="stationN_station_1" index="1" disallow="pedestrian" speed="13.89" length="230.29" shape="895.22,480.40 876.09,250.90"/>
        <lane id="stationN_station_2" index="2" disallow="pedestrian" speed="13.89" length="230.29" shape="898.41,480.13 879.28,250.64"/>
    </edge>
    <edge id="stationS_station" from="stationS" to="station" name="Station Road" priority="2">
        <lane id="stationS_station_0" index="0" allow="pedestrian" speed="13.89" length="229.60" width="2.00" shape="877.39,-0.31 886.95,229.09"/>
        <lane id="stationS_station_1" index="1" disallow="pedestrian" speed="13.89" length="229.60" shape="874.80,-0.20 884.35,229.20"/>
        <lane id="stationS_station_2" index="2" disallow="pedestrian" speed="13.89" length="229.60" shape="871.60,-0.07 881.16,229.33"/>
    </edge>
    <edge id="station_east" from="station" to="east" name="High Street" priority="2">
        <lane id="station_east_0" index="0" allow="pedestrian" speed="13.89" length="290.05" width="2.00" shape="890.10,231.91 1179.51,212.62"/>
        <lane id="station_east_1" index="1" disallow="pedestrian" speed="13.89" length="290.05" shape="890.27,234.50 1179.68,215.21"/>
        <lane id="station_east_2" index="2" disallow="pedestrian" speed="13.89" length="290.05" shape="890.48,237.70 1179.89,218.40"/>
    </edge>
    <edge id="station_school" from="station" to="school" name="High Street" priority="2">
        <lane id="station_school_0" index="0" allow="pedestrian" speed="13.89" length="302.29" width="2.00" shape="869.75,247.72 567.61,257.17"/>
        <lane id="station_school_1" index="1" disallow="pedestrian" speed="13.89" length="302.29" shape="869.67,245.13 567.53,254.57"/>
        <lane id="station_school_2" index="2" disallow="pedestrian" speed="13.89" length="302.29" shape="869.57,241.93 567.43,251.37"/>
    </edge>
    <edge id="station_stationN" from="station" to="stationN" name="Station Road" priority="2">
        <lane id="station_stationN_0" index="0" allow="pedestrian" speed="13.89" length="230.29" width="2.00" shape="888.25,249.89 907.37,479.39"/>
        <lane id="station_stationN_1" index="1" disallow="pedestrian" speed="13.89" length="230.29" shape="885.66,250.11 904.78,479.60"/>
        <lane id="station_stationN_2" index="2" disallow="pedestrian" speed="13.89" length="230.29" shape="882.47,250.37 901.59,479.87"/>
    </edge>
    <edge id="station_stationS" from="station" to="stationS" name="Station Road" priority="2">
        <lane id="station_stationS_0" index="0" allow="pedestrian" speed="13.89" length="229.60" width="2.00" shape="872.16,229.71 862.61,0.31"/>
        <lane id="station_stationS_1" index="1" disallow="pedestrian" speed="13.89" length="229.60" shape="874.76,229.60 865.20,0.20"/>
        <lane id="station_stationS_2" index="2" disallow="pedestrian" speed="13.89" length="229.60" shape="877.96,229.46 868.40,0.07"/>
    </edge>
    <edge id="west_mill" from="west" to="mill" name="High Street" priority="2">
        <lane id="west_mill_0" index="0" allow="pedestrian" speed="13.89" length="292.22" width="2.00" shape="0.00,232.60 292.22,232.60"/>
        <lane id="west_mill_1" index="1" disallow="pedestrian" speed="13.89" length="292.22" shape="0.00,235.20 292.22,235.20"/>
        <lane id="west_mill_2" index="2" disallow="pedestrian" speed="13.89" length="292.22" shape="0.00,238.40 292.22,238.40"/>
    </edge>

    <tlLogic id="mill" type="static" programID="0" offset="0">
        <phase duration="30" state="gGGgrrrgGGgrrrrGrG"/>
        <phase duration="5"  state="gGGgrrrgGGgrrrrrrr"/>
        <phase duration="3"  state="yyyyrrryyyyrrrrrrr"/>
        <phase duration="2"  state="rrrrrrrrrrrrrrrrrr"/>
        <phase duration="30" state="rrrrgGgrrrrgGgGrGr"/>
        <phase duration="5"  state="rrrrgGgrrrrgGgrrrr"/>
        <phase duration="3"  state="rrrryyyrrrryyyrrrr"/>
        <phase duration="2"  state="rrrrrrrrrrrrrrrrrr"/>
    </tlLogic>
    <tlLogic id="school" type="static" programID="0" offset="0">
        <phase duration="30" state="rrgGGGGgGrr"/>
        <phase duration="5"  state="rrgGGGGgrrr"/>
        <phase duration="3"  state="rryyyyyyrrr"/>
        <phase duration="2"  state="rrrrrrrrrrr"/>
        <phase duration="30" state="ggrrrrrrrGG"/>
        <phase duration="5"  state="ggrrrrrrrrr"/>
        <phase duration="3"  state="yyrrrrrrrrr"/>
        <phase duration="2"  state="rrrrrrrrrrr"/>
    </tlLogic>
    <tlLogic id="station" type="static" programID="0" offset="0">
        <phase duration="30" state="rrrrgGGgrrrrgGGgGrGr"/>
        <phase duration="5"  state="rrrrgGGgrrrrgGGgrrrr"/>
        <phase duration="3"  state="rrrryyyyrrrryyyyrrrr"/>
        <phase duration="2"  state="rrrrrrrrrrrrrrrrrrrr"/>
        <phase duration="30" state="gGGgrrrrgGGgrrrrrGrG"/>
        <phase duration="5"  state="gGGgrrrrgGGgrrrrrrrr"/>
        <phase duration="3"  state="yyyyrrrryyyyrrrrrrrr"/>
        <phase duration="2"  state="rrrrrrrrrrrrrrrrrrrr"/>
    </tlLogic>

    <junction id="east" type="dead_end" x="1180.00" y="220.00" incLanes="station_east_0 station_east_1 station_east_2" intLanes="" shape="1180.00,220.00 1179.44,211.62 1180.00,220.00"/>
    <junction id="mill" type="traffic_light" x="300.00" y="240.00" incLanes="school_mill_0 school_mill_1 school_mill_2 millS_mill_0 millS_mill_1 west_mill_0 west_mill_1 west_mill_2 millN_mill_0 millN_mill_1 :mill_w1_0 :mill_w2_0 :mill_w3_0 :mill_w0_0" intLanes=":mill_14_0 :mill_1_0 :mill_1_1 :mill_15_0 :mill_16_0 :mill_5_0 :mill_17_0 :mill_18_0 :mill_8_0 :mill_8_1 :mill_19_0 :mill_20_0 :mill_12_0 :mill_21_0 :mill_c0_0 :mill_c1_0 :mill_c2_0 :mill_c3_0" shape="306.93,248.67 307.58,231.89 306.48,231.62 306.10,231.33 305.84,230.93 305.70,230.42 305.67,229.81 295.28,229.34 294.89,230.59 294.46,231.03 293.87,231.35 293.12,231.54 292.22,231.60 292.22,248.40 293.31,248.62 293.68,248.90 293.93,249.29 294.07,249.79 294.08,250.40 304.46,251.10 304.81,249.71 305.16,249.24 305.63,248.90 306.22,248.72">
        <request index="0"  response="100100000000000000" foes="100100010000100000" cont="1"/>
        <request index="1"  response="010110100000000000" foes="010111110001100000" cont="0"/>
        <request index="2"  response="010110000001000000" foes="010111110001100000" cont="0"/>
        <request index="3"  response="001110001111000000" foes="001111001111100000" cont="1"/>
        <request index="4"  response="001100001100000000" foes="001100001100000000" cont="1"/>
        <request index="5"  response="101000011100001111" foes="101010011100001111" cont="0"/>
        <request index="6"  response="011001011100001110" foes="011001011100001110" cont="1"/>
        <request index="7"  response="011000000000000000" foes="011001000000001000" cont="1"/>
        <request index="8"  response="010100000001010000" foes="010111000001111000" cont="0"/>
        <request index="9"  response="010110000001000000" foes="010111000001111000" cont="0"/>
        <request index="10" response="110010000001000111" foes="110011000001100111" cont="1"/>
        <request index="11" response="110000000000000110" foes="110000000000000110" cont="1"/>
        <request index="12" response="101000011110001110" foes="101000011111001110" cont="0"/>
        <request index="13" response="100100011100101110" foes="100100011100101110" cont="1"/>
        <request index="14" response="000000000000000000" foes="000010001100011111" cont="0"/>
        <request index="15" response="000000000000000000" foes="000001000011111000" cont="0"/>
        <request index="16" response="000000000000000000" foes="000000111111000110" cont="0"/>
        <request index="17" response="000000000000000000" foes="000011110000100001" cont="0"/>
    </junction>
    <junction id="millN" type="dead_end" x="285.00" y="460.00" incLanes="mill_millN_0 mill_millN_1" intLanes="" shape="285.00,460.00 290.19,460.35 285.00,460.00"/>
    <junction id="millS" type="dead_end" x="310.00" y="20.00" incLanes="mill_millS_0 mill_millS_1" intLanes="" shape="310.00,20.00 304.81,19.76 310.00,20.00"/>
    <junction id="school" type="traffic_light" x="560.00" y="250.00" incLanes="schoolN_school_0 schoolN_school_1 station_school_0 station_school_1 station_school_2 mill_school_0 mill_school_1 mill_school_2 :school_w1_0 :school_w2_0 :school_w0_0" intLanes=":school_8_0 :school_9_0 :school_10_0 :school_3_0 :school_3_1 :school_5_0 :school_5_1 :school_11_0 :school_c0_0 :school_c1_0 :school_c2_0" shape="555.36,260.77 565.75,260.23 565.91,259.11 566.17,258.71 566.54,258.42 567.03,258.24 567.64,258.17 567.11,241.37 553.87,241.36 553.23,258.15 554.35,258.47 554.76,258.84 555.06,259.35 555.26,259.99">
        <request index="0"  response="10100011000" foes="10100011000" cont="1"/>
        <request index="1"  response="01111111000" foes="01111111000" cont="1"/>
        <request index="2"  response="01100000000" foes="01110000000" cont="1"/>
        <request index="3"  response="11000000011" foes="11010000011" cont="0"/>
        <request index="4"  response="11000000010" foes="11010000011" cont="0"/>
        <request index="5"  response="11000000000" foes="11000000010" cont="0"/>
        <request index="6"  response="11000000010" foes="11000000010" cont="0"/>
        <request index="7"  response="10100011110" foes="10100011110" cont="1"/>
        <request index="8"  response="00000000000" foes="00010000111" cont="0"/>
        <request index="9"  response="00000000000" foes="00001111110" cont="0"/>
        <request index="10" response="00000000000" foes="00011111001" cont="0"/>
    </junction>
    <junction id="schoolN" type="dead_end" x="570.00" y="440.00" incLanes="school_schoolN_0 school_schoolN_1" intLanes="" shape="570.00,440.00 575.19,439.73 570.00,440.00"/>
    <junction id="station" type="traffic_light" x="880.00" y="240.00" incLanes="stationN_station_0 stationN_station_1 stationN_station_2 east_station_0 east_station_1 east_station_2 stationS_station_0 stationS_station_1 stationS_station_2 school_station_0 school_station_1 school_station_2 :station_w1_0 :station_w2_0 :station_w3_0 :station_w0_0" intLanes=":station_16_0 :station_1_0 :station_1_1 :station_17_0 :station_18_0 :station_5_0 :station_5_1 :station_19_0 :station_20_0 :station_9_0 :station_9_1 :station_21_0 :station_22_0 :station_13_0 :station_13_1 :station_23_0 :station_c0_0 :station_c1_0 :station_c2_0 :station_c3_0" shape="872.50,251.20 889.25,249.81 889.38,248.68 889.64,248.28 890.02,247.97 890.52,247.77 891.15,247.68 890.03,230.91 888.91,230.76 888.51,230.51 888.22,230.14 888.03,229.65 887.95,229.05 871.17,229.75 870.99,230.93 870.73,231.35 870.36,231.66 869.86,231.85 869.25,231.93 869.78,248.72 871.20,248.96 871.72,249.30 872.11,249.79 872.37,250.42">
        <request index="0"  response="10010000000001100000" foes="10010000000001100000" cont="1"/>
        <request index="1"  response="01011111000011100000" foes="01011111100011100000" cont="0"/>
        <request index="2"  response="01011111000011100000" foes="01011111100011100000" cont="0"/>
        <request index="3"  response="00111110011011100000" foes="00111110011011100000" cont="1"/>
        <request index="4"  response="00110000000000000000" foes="00110000011000000000" cont="1"/>
        <request index="5"  response="10100000000000001001" foes="10101000111000001111" cont="0"/>
        <request index="6"  response="10100000100000001000" foes="10101000111000001111" cont="0"/>
        <request index="7"  response="01100110100000001000" foes="01100110111000001110" cont="1"/>
        <request index="8"  response="01100110000000000000" foes="01100110000000000000" cont="1"/>
        <request index="9"  response="01011110000011110000" foes="01011110000011111000" cont="0"/>
        <request index="10" response="01011110000011110000" foes="01011110000011111000" cont="0"/>
        <request index="11" response="11001110000011100110" foes="11001110000011100110" cont="1"/>
        <request index="12" response="11000000000000000000" foes="11000000000000000110" cont="1"/>
        <request index="13" response="10100000100100000000" foes="10100000111110001110" cont="0"/>
        <request index="14" response="10100000100000001000" foes="10100000111110001110" cont="0"/>
        <request index="15" response="10010000100001101000" foes="10010000111001101110" cont="1"/>
        <request index="16" response="00000000000000000000" foes="00001000011000011111" cont="0"/>
        <request index="17" response="00000000000000000000" foes="00000110000111111000" cont="0"/>
        <request index="18" response="00000000000000000000" foes="00000001111110000110" cont="0"/>
        <request index="19" response="00000000000000000000" foes="00001111100001100001" cont="0"/>
    </junction>
    <junction id="stationN" type="dead_end" x="900.00" y="480.00" incLanes="station_stationN_0 station_stationN_1 station_stationN_2" intLanes="" shape="900.00,480.00 908.37,479.30 900.00,480.00"/>
    <junction id="stationS" type="dead_end" x="870.00" y="0.00" incLanes="station_stationS_0 station_stationS_1 station_stationS_2" intLanes="" shape="870.00,0.00 861.61,0.35 870.00,0.00"/>
    <junction id="west" type="dead_end" x="0.00" y="240.00" incLanes="mill_west_0 mill_west_1 mill_west_2" intLanes="" shape="0.00,240.00 0.00,248.40 0.00,240.00"/>

    <junction id=":mill_14_0" type="internal" x="302.27" y="246.94" incLanes=":mill_0_0" intLanes=":mill_5_0 :mill_10_0 :mill_c0_0 :mill_c3_0"/>
    <junction id=":mill_15_0" type="internal" x="303.86" y="241.10" incLanes=":mill_3_0 west_mill_1 west_mill_2" intLanes=":mill_5_0 :mill_6_0 :mill_7_0 :mill_8_0 :mill_8_1 :mill_12_0 :mill_13_0 :mill_c0_0 :mill_c1_0"/>
    <junction id=":mill_16_0" type="internal" x="303.49" y="234.05" incLanes=":mill_4_0" intLanes=":mill_8_0 :mill_8_1 :mill_13_0 :mill_c0_0 :mill_c1_0"/>
    <junction id=":mill_17_0" type="internal" x="301.10" y="235.18" incLanes=":mill_6_0 millN_mill_1" intLanes=":mill_1_0 :mill_1_1 :mill_3_0 :mill_8_0 :mill_8_1 :mill_10_0 :mill_11_0 :mill_12_0 :mill_c1_0 :mill_c2_0"/>
    <junction id=":mill_18_0" type="internal" x="297.33" y="233.44" incLanes=":mill_7_0" intLanes=":mill_3_0 :mill_12_0 :mill_c1_0 :mill_c2_0"/>
    <junction id=":mill_19_0" type="internal" x="296.17" y="239.15" incLanes=":mill_10_0 school_mill_1 school_mill_2" intLanes=":mill_0_0 :mill_1_0 :mill_1_1 :mill_5_0 :mill_6_0 :mill_12_0 :mill_13_0 :mill_c2_0 :mill_c3_0"/>
    <junction id=":mill_20_0" type="internal" x="296.22" y="246.08" incLanes=":mill_11_0" intLanes=":mill_1_0 :mill_1_1 :mill_6_0 :mill_c2_0 :mill_c3_0"/>
    <junction id=":mill_21_0" type="internal" x="298.65" y="245.16" incLanes=":mill_13_0 millS_mill_1" intLanes=":mill_1_0 :mill_1_1 :mill_3_0 :mill_4_0 :mill_5_0 :mill_8_0 :mill_8_1 :mill_10_0 :mill_c0_0 :mill_c3_0"/>
    <junction id=":school_8_0" type="internal" x="557.31" y="256.09" incLanes=":school_0_0" intLanes=":school_3_0 :school_3_1 :school_c0_0 :school_c2_0"/>
    <junction id=":school_9_0" type="internal" x="563.42" y="249.05" incLanes=":school_1_0" intLanes=":school_3_0 :school_3_1 :school_5_0 :school_5_1 :school_7_0 :school_c0_0 :school_c1_0"/>
    <junction id=":school_10_0" type="internal" x="563.22" y="256.35" incLanes=":school_2_0" intLanes=":school_7_0 :school_c0_0 :school_c1_0"/>
    <junction id=":school_11_0" type="internal" x="556.51" y="248.88" incLanes=":school_7_0 station_school_1 station_school_2" intLanes=":school_1_0 :school_2_0 :school_3_0 :school_3_1 :school_c0_0 :school_c2_0"/>
    <junction id=":station_16_0" type="internal" x="873.70" y="246.19" incLanes=":station_0_0" intLanes=":station_5_0 :station_5_1 :station_11_0 :station_c0_0 :station_c3_0"/>
    <junction id=":station_17_0" type="internal" x="879.60" y="245.28" incLanes=":station_3_0 stationS_station_1 stationS_station_2" intLanes=":station_5_0 :station_5_1 :station_7_0 :station_8_0 :station_9_0 :station_9_1 :station_13_0 :station_13_1 :station_15_0 :station_c0_0 :station_c1_0"/>
    <junction id=":station_18_0" type="internal" x="886.62" y="246.01" incLanes=":station_4_0" intLanes=":station_9_0 :station_9_1 :station_15_0 :station_c0_0 :station_c1_0"/>
    <junction id=":station_19_0" type="internal" x="885.31" y="240.48" incLanes=":station_7_0 school_station_1 school_station_2" intLanes=":station_1_0 :station_1_1 :station_3_0 :station_9_0 :station_9_1 :station_11_0 :station_12_0 :station_13_0 :station_13_1 :station_c1_0 :station_c2_0"/>
    <junction id=":station_20_0" type="internal" x="886.19" y="233.49" incLanes=":station_8_0" intLanes=":station_3_0 :station_13_0 :station_13_1 :station_c1_0 :station_c2_0"/>
    <junction id=":station_21_0" type="internal" x="880.72" y="233.73" incLanes=":station_11_0 stationN_station_1 stationN_station_2" intLanes=":station_0_0 :station_1_0 :station_1_1 :station_5_0 :station_5_1 :station_7_0 :station_13_0 :station_13_1 :station_15_0 :station_c2_0 :station_c3_0"/>
    <junction id=":station_22_0" type="internal" x="873.70" y="233.64" incLanes=":station_12_0" intLanes=":station_1_0 :station_1_1 :station_7_0 :station_c2_0 :station_c3_0"/>
    <junction id=":station_23_0" type="internal" x="873.93" y="239.22" incLanes=":station_15_0 east_station_1 east_station_2" intLanes=":station_1_0 :station_1_1 :station_3_0 :station_4_0 :station_5_0 :station_5_1 :station_9_0 :station_9_1 :station_11_0 :station_c0_0 :station_c3_0"/>

    <connection from="east_station" to="station_stationN" fromLane="1" toLane="1" via=":station_4_0" tl="station" linkIndex="4" dir="r" state="o"/>
    <connection from="east_station" to="station_school" fromLane="1" toLane="1" via=":station_5_0" tl="station" linkIndex="5" dir="s" state="o"/>
    <connection from="east_station" to="station_school" fromLane="2" toLane="2" via=":station_5_1" tl="station" linkIndex="6" dir="s" state="o"/>
    <connection from="east_station" to="station_stationS" fromLane="2" toLane="2" via=":station_7_0" tl="station" linkIndex="7" dir="l" state="o"/>
    <connection from="millN_mill" to="mill_west" fromLane="1" toLane="1" via=":mill_11_0" tl="mill" linkIndex="11" dir="r" state="o"/>
    <connection from="millN_mill" to="mill_millS" fromLane="1" toLane="1" via=":mill_12_0" tl="mill" linkIndex="12" dir="s" state="o"/>
    <connection from="millN_mill" to="mill_school" fromLane="1" toLane="2" via=":mill_13_0" tl="mill" linkIndex="13" dir="l" state="o"/>
    <connection from="millS_mill" to="mill_school" fromLane="1" toLane="1" via=":mill_4_0" tl="mill" linkIndex="4" dir="r" state="o"/>
    <connection from="millS_mill" to="mill_millN" fromLane="1" toLane="1" via=":mill_5_0" tl="mill" linkIndex="5" dir="s" state="o"/>
    <connection from="millS_mill" to="mill_west" fromLane="1" toLane="2" via=":mill_6_0" tl="mill" linkIndex="6" dir="l" state="o"/>
    <connection from="mill_school" to="school_station" fromLane="1" toLane="1" via=":school_5_0" tl="school" linkIndex="5" dir="s" state="o"/>
    <connection from="mill_school" to="school_station" fromLane="2" toLane="2" via=":school_5_1" tl="school" linkIndex="6" dir="s" state="o"/>
    <connection from="mill_school" to="school_schoolN" fromLane="2" toLane="1" via=":school_7_0" tl="school" linkIndex="7" dir="l" state="o"/>
    <connection from="schoolN_school" to="school_mill" fromLane="1" toLane="1" via=":school_0_0" tl="school" linkIndex="0" dir="r" state="o"/>
    <connection from="schoolN_school" to="school_station" fromLane="1" toLane="2" via=":school_1_0" tl="school" linkIndex="1" dir="l" state="o"/>
    <connection from="school_mill" to="mill_millN" fromLane="1" toLane="1" via=":mill_0_0" tl="mill" linkIndex="0" dir="r" state="o"/>
    <connection from="school_mill" to="mill_west" fromLane="1" toLane="1" via=":mill_1_0" tl="mill" linkIndex="1" dir="s" state="o"/>
    <connection from="school_mill" to="mill_west" fromLane="2" toLane="2" via=":mill_1_1" tl="mill" linkIndex="2" dir="s" state="o"/>
    <connection from="school_mill" to="mill_millS" fromLane="2" toLane="1" via=":mill_3_0" tl="mill" linkIndex="3" dir="l" state="o"/>
    <connection from="school_station" to="station_stationS" fromLane="1" toLane="1" via=":station_12_0" tl="station" linkIndex="12" dir="r" state="o"/>
    <connection from="school_station" to="station_east" fromLane="1" toLane="1" via=":station_13_0" tl="station" linkIndex="13" dir="s" state="o"/>
    <connection from="school_station" to="station_east" fromLane="2" toLane="2" via=":station_13_1" tl="station" linkIndex="14" dir="s" state="o"/>
    <connection from="school_station" to="station_stationN" fromLane="2" toLane="2" via=":station_15_0" tl="station" linkIndex="15" dir="l" state="o"/>
    <connection from="stationN_station" to="station_school" fromLane="1" toLane="1" via=":station_0_0" tl="station" linkIndex="0" dir="r" state="o"/>
    <connection from="stationN_station" to="station_stationS" fromLane="1" toLane="1" via=":station_1_0" tl="station" linkIndex="1" dir="s" state="o"/>
    <connection from="stationN_station" to="station_stationS" fromLane="2" toLane="2" via=":station_1_1" tl="station" linkIndex="2" dir="s" state="o"/>
    <connection from="stationN_station" to="station_east" fromLane="2" toLane="2" via=":station_3_0" tl="station" linkIndex="3" dir="l" state="o"/>
    <connection from="stationS_station" to="station_east" fromLane="1" toLane="1" via=":station_8_0" tl="station" linkIndex="8" dir="r" state="o"/>
    <connection from="stationS_station" to="station_stationN" fromLane="1" toLane="1" via=":station_9_0" tl="station" linkIndex="9" dir="s" state="o"/>
    <connection from="stationS_station" to="station_stationN" fromLane="2" toLane="2" via=":station_9_1" tl="station" linkIndex="10" dir="s" state="o"/>
    <connection from="stationS_station" to="station_school" fromLane="2" toLane="2" via=":station_11_0" tl="station" linkIndex="11" dir="l" state="o"/>
    <connection from="station_school" to="school_schoolN" fromLane="1" toLane="1" via=":school_2_0" tl="school" linkIndex="2" dir="r" state="o"/>
    <connection from="station_school" to="school_mill" fromLane="1" toLane="1" via=":school_3_0" tl="school" linkIndex="3" dir="s" state="o"/>
    <connection from="station_school" to="school_mill" fromLane="2" toLane="2" via=":school_3_1" tl="school" linkIndex="4" dir="s" state="o"/>
    <connection from="west_mill" to="mill_millS" fromLane="1" toLane="1" via=":mill_7_0" tl="mill" linkIndex="7" dir="r" state="o"/>
    <connection from="west_mill" to="mill_school" fromLane="1" toLane="1" via=":mill_8_0" tl="mill" linkIndex="8" dir="s" state="o"/>
    <connection from="west_mill" to="mill_school" fromLane="2" toLane="2" via=":mill_8_1" tl="mill" linkIndex="9" dir="s" state="o"/>
    <connection from="west_mill" to="mill_millN" fromLane="2" toLane="1" via=":mill_10_0" tl="mill" linkIndex="10" dir="l" state="o"/>

    <connection from=":mill_0" to="mill_millN" fromLane="0" toLane="1" via=":mill_14_0" dir="r" state="m"/>
    <connection from=":mill_14" to="mill_millN" fromLane="0" toLane="1" dir="r" state="m"/>
    <connection from=":mill_1" to="mill_west" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":mill_1" to="mill_west" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":mill_3" to="mill_millS" fromLane="0" toLane="1" via=":mill_15_0" dir="l" state="m"/>
    <connection from=":mill_15" to="mill_millS" fromLane="0" toLane="1" dir="l" state="m"/>
    <connection from=":mill_4" to="mill_school" fromLane="0" toLane="1" via=":mill_16_0" dir="r" state="m"/>
    <connection from=":mill_16" to="mill_school" fromLane="0" toLane="1" dir="r" state="m"/>
    <connection from=":mill_5" to="mill_millN" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":mill_6" to="mill_west" fromLane="0" toLane="2" via=":mill_17_0" dir="l" state="m"/>
    <connection from=":mill_17" to="mill_west" fromLane="0" toLane="2" dir="l" state="m"/>
    <connection from=":mill_7" to="mill_millS" fromLane="0" toLane="1" via=":mill_18_0" dir="r" state="m"/>
    <connection from=":mill_18" to="mill_millS" fromLane="0" toLane="1" dir="r" state="m"/>
    <connection from=":mill_8" to="mill_school" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":mill_8" to="mill_school" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":mill_10" to="mill_millN" fromLane="0" toLane="1" via=":mill_19_0" dir="l" state="m"/>
    <connection from=":mill_19" to="mill_millN" fromLane="0" toLane="1" dir="l" state="m"/>
    <connection from=":mill_11" to="mill_west" fromLane="0" toLane="1" via=":mill_20_0" dir="r" state="m"/>
    <connection from=":mill_20" to="mill_west" fromLane="0" toLane="1" dir="r" state="m"/>
    <connection from=":mill_12" to="mill_millS" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":mill_13" to="mill_school" fromLane="0" toLane="2" via=":mill_21_0" dir="l" state="m"/>
    <connection from=":mill_21" to="mill_school" fromLane="0" toLane="2" dir="l" state="m"/>
    <connection from=":school_0" to="school_mill" fromLane="0" toLane="1" via=":school_8_0" dir="r" state="m"/>
    <connection from=":school_8" to="school_mill" fromLane="0" toLane="1" dir="r" state="m"/>
    <connection from=":school_1" to="school_station" fromLane="0" toLane="2" via=":school_9_0" dir="l" state="m"/>
    <connection from=":school_9" to="school_station" fromLane="0" toLane="2" dir="l" state="m"/>
    <connection from=":school_2" to="school_schoolN" fromLane="0" toLane="1" via=":school_10_0" dir="r" state="m"/>
    <connection from=":school_10" to="school_schoolN" fromLane="0" toLane="1" dir="r" state="m"/>
    <connection from=":school_3" to="school_mill" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":school_3" to="school_mill" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":school_5" to="school_station" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":school_5" to="school_station" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":school_7" to="school_schoolN" fromLane="0" toLane="1" via=":school_11_0" dir="l" state="m"/>
    <connection from=":school_11" to="school_schoolN" fromLane="0" toLane="1" dir="l" state="m"/>
    <connection from=":station_0" to="station_school" fromLane="0" toLane="1" via=":station_16_0" dir="r" state="m"/>
    <connection from=":station_16" to="station_school" fromLane="0" toLane="1" dir="r" state="m"/>
    <connection from=":station_1" to="station_stationS" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":station_1" to="station_stationS" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":station_3" to="station_east" fromLane="0" toLane="2" via=":station_17_0" dir="l" state="m"/>
    <connection from=":station_17" to="station_east" fromLane="0" toLane="2" dir="l" state="m"/>
    <connection from=":station_4" to="station_stationN" fromLane="0" toLane="1" via=":station_18_0" dir="r" state="m"/>
    <connection from=":station_18" to="station_stationN" fromLane="0" toLane="1" dir="r" state="m"/>
    <connection from=":station_5" to="station_school" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":station_5" to="station_school" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":station_7" to="station_stationS" fromLane="0" toLane="2" via=":station_19_0" dir="l" state="m"/>
    <connection from=":station_19" to="station_stationS" fromLane="0" toLane="2" dir="l" state="m"/>
    <connection from=":station_8" to="station_east" fromLane="0" toLane="1" via=":station_20_0" dir="r" state="m"/>
    <connection from=":station_20" to="station_east" fromLane="0" toLane="1" dir="r" state="m"/>
    <connection from=":station_9" to="station_stationN" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":station_9" to="station_stationN" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":station_11" to="station_school" fromLane="0" toLane="2" via=":station_21_0" dir="l" state="m"/>
    <connection from=":station_21" to="station_school" fromLane="0" toLane="2" dir="l" state="m"/>
    <connection from=":station_12" to="station_stationS" fromLane="0" toLane="1" via=":station_22_0" dir="r" state="m"/>
    <connection from=":station_22" to="station_stationS" fromLane="0" toLane="1" dir="r" state="m"/>
    <connection from=":station_13" to="station_east" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":station_13" to="station_east" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":station_15" to="station_stationN" fromLane="0" toLane="2" via=":station_23_0" dir="l" state="m"/>
    <connection from=":station_23" to="station_stationN" fromLane="0" toLane="2" dir="l" state="m"/>

    <connection from=":east_w0" to="east_station" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="station_east" to=":east_w0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":mill_c0" to=":mill_w0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":mill_c1" to=":mill_w1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":mill_c2" to=":mill_w2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":mill_c3" to=":mill_w3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":mill_w0" to=":mill_c3" fromLane="0" toLane="0" tl="mill" linkIndex="17" dir="s" state="M"/>
    <connection from=":mill_w0" to="mill_millN" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="school_mill" to=":mill_w0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":mill_w1" to=":mill_c0" fromLane="0" toLane="0" tl="mill" linkIndex="14" dir="s" state="M"/>
    <connection from=":mill_w1" to="mill_school" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="millS_mill" to=":mill_w1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":mill_w2" to=":mill_c1" fromLane="0" toLane="0" tl="mill" linkIndex="15" dir="s" state="M"/>
    <connection from=":mill_w2" to="mill_millS" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="west_mill" to=":mill_w2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":mill_w3" to=":mill_c2" fromLane="0" toLane="0" tl="mill" linkIndex="16" dir="s" state="M"/>
    <connection from=":mill_w3" to="mill_west" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="millN_mill" to=":mill_w3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":millN_w0" to="millN_mill" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="mill_millN" to=":millN_w0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":millS_w0" to="millS_mill" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="mill_millS" to=":millS_w0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":school_c0" to=":school_w0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":school_c1" to=":school_w1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":school_c2" to=":school_w2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":school_w0" to=":school_c2" fromLane="0" toLane="0" tl="school" linkIndex="10" dir="s" state="M"/>
    <connection from=":school_w0" to="school_mill" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="schoolN_school" to=":school_w0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":school_w1" to=":school_c0" fromLane="0" toLane="0" tl="school" linkIndex="8" dir="s" state="M"/>
    <connection from=":school_w1" to="school_schoolN" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="station_school" to=":school_w1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":school_w2" to=":school_c1" fromLane="0" toLane="0" tl="school" linkIndex="9" dir="s" state="M"/>
    <connection from=":school_w2" to="school_station" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="mill_school" to=":school_w2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":schoolN_w0" to="schoolN_school" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="school_schoolN" to=":schoolN_w0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":station_c0" to=":station_w0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":station_c1" to=":station_w1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":station_c2" to=":station_w2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":station_c3" to=":station_w3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":station_w0" to=":station_c3" fromLane="0" toLane="0" tl="station" linkIndex="19" dir="s" state="M"/>
    <connection from=":station_w0" to="station_school" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="stationN_station" to=":station_w0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":station_w1" to=":station_c0" fromLane="0" toLane="0" tl="station" linkIndex="16" dir="s" state="M"/>
    <connection from=":station_w1" to="station_stationN" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="east_station" to=":station_w1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":station_w2" to=":station_c1" fromLane="0" toLane="0" tl="station" linkIndex="17" dir="s" state="M"/>
    <connection from=":station_w2" to="station_east" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="stationS_station" to=":station_w2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":station_w3" to=":station_c2" fromLane="0" toLane="0" tl="station" linkIndex="18" dir="s" state="M"/>
    <connection from=":station_w3" to="station_stationS" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="school_station" to=":station_w3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":stationN_w0" to="stationN_station" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="station_stationN" to=":stationN_w0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":stationS_w0" to="stationS_station" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="station_stationS" to=":stationS_w0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":west_w0" to="west_mill" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="mill_west" to=":west_w0" fromLane="0" toLane="0" dir="s" state="M"/>
</net>
