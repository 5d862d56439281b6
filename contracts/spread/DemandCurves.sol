// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {DemandSpread} from "./DemandSpread.sol";

/// The demand curves that ship by name.
library DemandCurves {
    enum Name {
        Published,
        SevenStep,
        ThreeStep
    }

    function named(Name name) internal pure returns (DemandSpread.Segment[] memory) {
        if (name == Name.Published) return published();
        return name == Name.SevenStep ? sevenStep() : threeStep();
    }

    function published() private pure returns (DemandSpread.Segment[] memory curve) {
        curve = new DemandSpread.Segment[](7);
        curve[0] = DemandSpread.Segment(0.1e18, 0.005e18, 0);
        curve[1] = DemandSpread.Segment(0.2e18, 0.01e18, 0.005e18);
        curve[2] = DemandSpread.Segment(0.3e18, 0.015e18, 0.005e18);
        curve[3] = DemandSpread.Segment(0.4e18, 0.02e18, 0.015e18);
        curve[4] = DemandSpread.Segment(0.5e18, 0.05e18, 0.03e18);
        curve[5] = DemandSpread.Segment(0.8e18, 0.333333333333333333e18, 0.15e18);
        curve[6] = DemandSpread.Segment(1e18, 0.5e18, 0.2e18);
    }

    function sevenStep() private pure returns (DemandSpread.Segment[] memory curve) {
        curve = new DemandSpread.Segment[](7);
        curve[0] = DemandSpread.Segment(0.1e18, 0.05e18, 0);
        curve[1] = DemandSpread.Segment(0.2e18, 0.1e18, -0.005e18);
        curve[2] = DemandSpread.Segment(0.3e18, 0.15e18, -0.015e18);
        curve[3] = DemandSpread.Segment(0.4e18, 0.2e18, -0.03e18);
        curve[4] = DemandSpread.Segment(0.5e18, 0.5e18, -0.15e18);
        curve[5] = DemandSpread.Segment(0.8e18, 0.333333333333333333e18, -0.066666666666666666e18);
        curve[6] = DemandSpread.Segment(1e18, 0.5e18, -0.2e18);
    }

    function threeStep() private pure returns (DemandSpread.Segment[] memory curve) {
        curve = new DemandSpread.Segment[](3);
        curve[0] = DemandSpread.Segment(0.2e18, 0.05e18, 0);
        curve[1] = DemandSpread.Segment(0.5e18, 0.133333333333333333e18, -0.016666666666666667e18);
        curve[2] = DemandSpread.Segment(1e18, 0.5e18, -0.2e18);
    }
}
