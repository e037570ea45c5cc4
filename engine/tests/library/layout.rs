//! The formatter.

use std::path::Path;

use kinetree::internal::{formatted, formatted_file};
use proptest::prelude::*;

use crate::{Folder, as_people_save, assert_says, scene, seeded, worlds};

fn format(text: &str) -> String {
    formatted(Path::new("s.ron"), text).unwrap()
}

#[test]
fn a_short_node_gets_one_line_and_children_stand_one_step_in() {
    let typed = "Scene(\nduration:2 ,fps:10,\n\n\n  nodes:[\nNode(\n name:\"a\",\n mesh:Box( ),\n ),Node(name:\"b\",children:[ // why\n(name:\"c\")])] ) // end";
    let expected = r#"Scene(
    duration: 2, fps: 10,

    nodes: [
        Node(name: "a", mesh: Box()),
        Node(name: "b", children: [ // why
            (name: "c"),
        ]),
    ],
) // end
"#;
    assert_eq!(format(typed), expected);
}

#[test]
fn a_file_keeps_its_encoding_and_line_ends_and_a_broken_one_is_refused() {
    let folder = Folder::new();
    let [typed, expected] =
        ["// é\n(nodes:[\n(name:\"a\")])", "// é\n(nodes: [\n    (name: \"a\"),\n])\n"].map(as_people_save);
    for (typed, expected) in typed.iter().zip(expected) {
        assert_eq!(formatted_file(&folder.write("s.ron", typed)).unwrap(), Some(expected.clone()));
        assert_eq!(formatted_file(&folder.write("s.ron", expected)).unwrap(), None);
    }
    assert_says(formatted_file(&folder.write("s.ron", "(nodes: [")).unwrap_err(), &["s.ron:1:", "never closed"]);
}

/// A scene as its tokens, with a space between each two.
fn node_tokens() -> impl Strategy<Value = String> {
    let op = prop_oneof![
        (0..999).prop_map(|x| format!("Translate ( {x} , -0.5 , \"t*2\" )")),
        Just("Pivot ( ( 1 , 2 , 3 ) , [ RotateZ ( 0x1e ) , Scale ( r#\"1+t\"# ) ] )".to_owned()),
        Just("LookAt ( eye : ( 1.000000000000000001 , 2 , 3 ) , target : ( 0 , 0 , 0 ) , )".to_owned()),
    ];
    let ops = prop::collection::vec(op, 0..5).prop_map(|ops| format!("transform : [ {} ]", ops.join(" , ")));
    let leaf = ops.clone().prop_map(|ops| format!("( {ops} , mesh : Some ( Box ) , label : \"a//b/*\\\"]\" )"));
    leaf.prop_recursive(4, 24, 4, move |inner| {
        (ops.clone(), prop::collection::vec(inner, 0..4)).prop_map(|(ops, children)| {
            format!("Node ( {ops} , children : [ {} ] , visible : true )", children.join(" , "))
        })
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn formatting_keeps_comments_and_meaning_and_changes_nothing_twice(
        node in node_tokens(),
        gaps in prop::collection::vec(0..1000usize, 1..97),
        rarity in prop::sample::select(vec![8usize, 40, 1000]),
    ) {
        let plain = format!("Scene ( params : {{ \"a\" : 1 , \"b\" : 2 }} , fps : 9 , nodes : [ {node} ] )");
        let gap = |(index, token): (usize, &str)| match gaps[index % gaps.len()] % rarity {
            0 => format!("{token}\n"),
            1 => format!("{token}\n\n\t"),
            2 => format!("{token} // c{index}.\n"),
            3 => format!("{token}\n/* c{index}. /* ) */\n */"),
            4 => format!("{token} /* c{index}. */ "),
            _ => format!("{token} "),
        };
        let typed: String = plain.split(' ').enumerate().map(gap).collect();
        let once = format(&typed);
        prop_assert_eq!(&format(&once), &once);
        let comments = |text: &str| text.split(" c").filter_map(|rest| rest.split_once('.')?.0.parse().ok()).collect::<Vec<u32>>();
        prop_assert_eq!(comments(&once), comments(&typed));
        let [before, after] = [&typed, &once].map(|text| scene(text));
        prop_assert_eq!(worlds(&before, &before.pose(0.7).unwrap()), worlds(&after, &after.pose(0.7).unwrap()));
    }
}
