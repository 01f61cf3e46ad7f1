<routes>
    <vType id="car" />
    <vType id="bus" vClass="bus" />
    <flow id="car_west_mill_station_east" type="car" from="west_mill" to="station_east" period="exp(0.1444)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_east_station_mill_west" type="car" from="east_station" to="mill_west" period="exp(0.1194)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_west_mill_mill_millN" type="car" from="west_mill" to="mill_millN" period="exp(0.0111)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_west_mill_mill_millS" type="car" from="west_mill" to="mill_millS" period="exp(0.0139)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_west_mill_school_schoolN" type="car" from="west_mill" to="school_schoolN" period="exp(0.0139)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_west_mill_station_stationN" type="car" from="west_mill" to="station_stationN" period="exp(0.0167)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_east_station_station_stationS" type="car" from="east_station" to="station_stationS" period="exp(0.0139)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_east_station_school_schoolN" type="car" from="east_station" to="school_schoolN" period="exp(0.0111)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_millN_mill_mill_millS" type="car" from="millN_mill" to="mill_millS" period="exp(0.0250)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_millS_mill_mill_millN" type="car" from="millS_mill" to="mill_millN" period="exp(0.0222)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_millN_mill_station_east" type="car" from="millN_mill" to="station_east" period="exp(0.0139)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_millS_mill_mill_west" type="car" from="millS_mill" to="mill_west" period="exp(0.0083)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_schoolN_school_mill_west" type="car" from="schoolN_school" to="mill_west" period="exp(0.0194)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_schoolN_school_station_east" type="car" from="schoolN_school" to="station_east" period="exp(0.0139)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_stationN_station_station_stationS" type="car" from="stationN_station" to="station_stationS" period="exp(0.0611)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_stationS_station_station_stationN" type="car" from="stationS_station" to="station_stationN" period="exp(0.0528)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_stationN_station_mill_west" type="car" from="stationN_station" to="mill_west" period="exp(0.0194)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_stationS_station_mill_west" type="car" from="stationS_station" to="mill_west" period="exp(0.0111)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="bus_west_mill_station_east" type="bus" from="west_mill" to="station_east" period="exp(0.0028)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="bus_east_station_mill_west" type="bus" from="east_station" to="mill_west" period="exp(0.0028)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <personFlow id="walk_millN_mill" period="exp(0.012)" departPos="-40" begin="0" end="1800">
        <walk from="millN_mill" to="mill_millS" arrivalPos="40" />
    </personFlow>
    <personFlow id="walk_mill_school" period="exp(0.012)" departPos="-40" begin="0" end="1800">
        <walk from="mill_school" to="school_schoolN" arrivalPos="40" />
    </personFlow>
    <personFlow id="walk_stationS_station" period="exp(0.012)" departPos="-40" begin="0" end="1800">
        <walk from="stationS_station" to="station_stationN" arrivalPos="40" />
    </personFlow>
    <personFlow id="walk_mill_west" period="exp(0.012)" departPos="-40" begin="0" end="1800">
        <walk from="mill_west" to="school_mill" arrivalPos="40" />
    </personFlow>
</routes>
