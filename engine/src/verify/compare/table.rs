//! Reads poses from the CSV that `eval --csv` writes.

use csv::ByteRecord;
use glam::{DQuat, DVec3};

use super::given::{Moment, Names, Placement};
use crate::import::{POSE_COLUMNS, detect_dialect, input_of_header, without_apostrophe};
use crate::source::{Problem, Span};

pub(super) fn read(text: &str, file: u32, names: &mut Names) -> Result<Vec<Moment>, Problem> {
    let line_at = |offset: usize| {
        let start = text.len() - text[offset..].trim_start_matches('\n').len();
        Span::new(file, start..start + text[start..].lines().next().map_or(0, str::len))
    };
    let wrong_header = |offset| {
        Problem::error(line_at(offset), "expected JSON, or CSV with the columns `node`, `x`, `y` and `z`")
            .hint("it may add `time`, all four of `qx`, `qy`, `qz` and `qw`, and a column for each joint")
    };
    let (dialect, header) = detect_dialect(text.as_bytes()).ok_or_else(|| wrong_header(0))?;
    let known = POSE_COLUMNS.map(|wanted| header.names.iter().position(|name| name.eq_ignore_ascii_case(wanted)));
    let [time, Some(node), Some(x), Some(y), Some(z), ref quaternion @ ..] = known else {
        return Err(wrong_header(header.range.start));
    };
    let quaternion: Vec<usize> = quaternion.iter().flatten().copied().collect();
    if !matches!(quaternion.len(), 0 | 4) {
        return Err(wrong_header(header.range.start));
    }
    let further =
        header.names.iter().enumerate().filter(|(index, name)| !known.contains(&Some(*index)) && !name.is_empty());
    let inputs: Vec<_> =
        further.filter_map(|(column, name)| Some((column, names.input(input_of_header(name))?))).collect();

    let mut moments = Vec::<Moment>::new();
    let mut reader = dialect.records(&text.as_bytes()[header.range.end..]);
    let mut record = ByteRecord::new();
    while reader.read_byte_record(&mut record).unwrap_or(false) {
        if record.iter().all(|cell| cell.trim_ascii().is_empty()) {
            continue;
        }
        let row = || line_at(header.range.end + record.position().map_or(0, |position| position.byte() as usize));
        if record.iter().skip(header.names.len()).any(|extra| !extra.trim_ascii().is_empty()) {
            return Err(Problem::error(row(), "this row has more cells than the header"));
        }
        let number = |column: usize| {
            let value = record.get(column).and_then(|cell| dialect.mark.read(cell)).filter(|value| value.is_finite());
            value.ok_or_else(|| {
                Problem::error(row(), format!("this row has no finite number for `{}`", header.names[column]))
            })
        };
        let name = String::from_utf8_lossy(record.get(node).unwrap_or_default());
        let Some(node) = names.node(without_apostrophe(name.trim()), row)? else { continue };
        let position = DVec3::new(number(x)?, number(y)?, number(z)?);
        let placement = match quaternion.iter().map(|&column| number(column)).collect::<Result<Vec<_>, _>>()?[..] {
            [0.0, 0.0, 0.0, 0.0] => return Err(Problem::error(row(), "this row's quaternion is zero")),
            [x, y, z, w] => Placement::Rigid(position, DQuat::from_xyzw(x, y, z, w)),
            _ => Placement::Position(position),
        };
        let time = time.map_or(Ok(0.0), number)?;
        let inputs =
            inputs.iter().map(|&(column, input)| Ok((input, number(column)?))).collect::<Result<Vec<_>, Problem>>()?;
        let mut moment = moments.pop_if(|last| last.time == time && last.inputs == inputs).unwrap_or(Moment {
            time,
            inputs,
            nodes: Vec::new(),
        });
        moment.add(node, placement);
        moments.push(moment);
    }
    Ok(moments)
}
