<routes>
    <vType id="car" />
    <vType id="bus" vClass="bus" />
    <flow id="car_W_C_C_E" type="car" from="W_C" to="C_E" period="exp(0.1333)" departLane="best" departSpeed="max" begin="0" end="2100" />
    <flow id="car_E_C_C_W" type="car" from="E_C" to="C_W" period="exp(0.0917)" departLane="best" departSpeed="max" begin="0" end="2100" />
    <flow id="car_W_C_C_N" type="car" from="W_C" to="C_N" period="exp(0.0306)" departLane="best" departSpeed="max" begin="0" end="2100" />
    <flow id="car_E_C_C_S" type="car" from="E_C" to="C_S" period="exp(0.0111)" departLane="best" departSpeed="max" begin="0" end="2100" />
    <flow id="car_N_C_C_S" type="car" from="N_C" to="C_S" period="exp(0.0361)" departLane="best" departSpeed="max" begin="0" end="2100" />
    <flow id="car_S_C_C_N" type="car" from="S_C" to="C_N" period="exp(0.0306)" departLane="best" departSpeed="max" begin="0" end="2100" />
    <flow id="car_N_C_C_W" type="car" from="N_C" to="C_W" period="exp(0.0111)" departLane="best" departSpeed="max" begin="0" end="2100" />
    <flow id="car_S_C_C_E" type="car" from="S_C" to="C_E" period="exp(0.0139)" departLane="best" departSpeed="max" begin="0" end="2100" />
    <flow id="bus" type="bus" line="12" from="W_C" to="C_E" period="300" begin="0" end="2100" />
</routes>
