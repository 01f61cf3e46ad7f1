<routes>
    <vType id="car" />
    <flow id="car_a_market_bridge_e" type="car" from="a_market" to="bridge_e" period="exp(0.0611)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_e_bridge_market_a" type="car" from="e_bridge" to="market_a" period="exp(0.0556)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_b_market_market_c" type="car" from="b_market" to="market_c" period="exp(0.0194)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_c_market_church_g" type="car" from="c_market" to="church_g" period="exp(0.0139)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_g_church_bridge_f" type="car" from="g_church" to="bridge_f" period="exp(0.0222)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_f_bridge_market_b" type="car" from="f_bridge" to="market_b" period="exp(0.0111)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_d_corner_market_a" type="car" from="d_corner" to="market_a" period="exp(0.0083)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_g_church_market_a" type="car" from="g_church" to="market_a" period="exp(0.0111)" departLane="best" departSpeed="max" begin="0" end="1800" />
    <flow id="car_e_bridge_church_g" type="car" from="e_bridge" to="church_g" period="exp(0.0139)" departLane="best" departSpeed="max" begin="0" end="1800" />
</routes>
