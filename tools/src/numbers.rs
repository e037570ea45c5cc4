//! Numbers, vectors and matrices as the commands print them.

use kinetree::glam::{DAffine3, DMat4, DVec3};
use kinetree::{NodeRef, Pose};

/// Four rows of four, with the translation in the last column.
pub fn rows(matrix: &DAffine3) -> [[f64; 4]; 4] {
    DMat4::from(*matrix).transpose().to_cols_array_2d().map(|row| row.map(|value| value + 0.0))
}

/// A number to six decimal places, without the zeros at its end.
pub fn number(value: f64) -> String {
    if value.abs() >= 1e12 || (1e-11..1e-4).contains(&value.abs()) {
        return format!("{value:.5e}");
    }
    match format!("{value:.6}").trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".into(),
        digits => digits.into(),
    }
}

pub fn numbers(values: &[f64]) -> String {
    format!("({})", values.iter().copied().map(number).collect::<Vec<_>>().join(", "))
}

pub fn vector(vector: DVec3) -> String {
    numbers(&vector.to_array())
}

/// An op with what its expressions equal, as in `RotateZ("phi - th") = -66.7`.
pub fn op_with_values(op: &str, values: &[f64]) -> String {
    match values {
        [] => op.to_owned(),
        [only] => format!("{op} = {}", number(*only)),
        _ => format!("{op} = {}", numbers(values)),
    }
}

/// A node's ops, each with its values.
pub fn ops_with_values(pose: &Pose, node: NodeRef) -> Vec<String> {
    node.ops().iter().zip(pose.op_values(node.id())).map(|(op, values)| op_with_values(op, &values)).collect()
}

/// The three rows that vary, with their columns lined up.
pub fn matrix(matrix: &DAffine3) -> [String; 3] {
    let cells = rows(matrix).map(|row| row.map(number));
    let widths = [0, 1, 2, 3].map(|column| cells.iter().map(|row| row[column].len()).max().unwrap_or(0));
    [0, 1, 2].map(|row| {
        let cells: Vec<String> = cells[row].iter().zip(widths).map(|(cell, width)| format!("{cell:>width$}")).collect();
        format!("[ {} ]", cells.join("  "))
    })
}
