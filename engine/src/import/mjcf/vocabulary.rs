//! The words of MJCF's tree of bodies.

use crate::import::spelling::Vocabulary;

const IN_A_BODY: &str =
    "body frame geom joint freejoint site camera light inertial plugin replicate attach composite flexcomp";

pub(super) const VOCABULARY: [Vocabulary; 5] = [
    Vocabulary {
        tag: "body",
        children: IN_A_BODY,
        attributes: "name childclass mocap gravcomp sleep user pos quat axisangle xyaxes zaxis euler",
    },
    Vocabulary { tag: "worldbody", children: IN_A_BODY, attributes: "" },
    Vocabulary {
        tag: "frame",
        children: IN_A_BODY,
        attributes: "name childclass pos quat axisangle xyaxes zaxis euler",
    },
    Vocabulary {
        tag: "geom",
        children: "plugin",
        attributes: "name class type contype conaffinity condim group priority size material rgba friction \
            mass density shellinertia solmix solref solimp margin gap fromto hfield mesh fitscale \
            fluidshape fluidcoef user pos quat axisangle xyaxes zaxis euler",
    },
    Vocabulary {
        tag: "joint",
        children: "",
        attributes: "name class type group pos axis springdamper solreflimit solimplimit solreffriction \
            solimpfriction stiffness range limited actuatorfrcrange actuatorfrclimited \
            actuatorgravcomp margin ref springref armature damping frictionloss user",
    },
];
