//! A topological sort that needs no recursion.

/// Orders `0..count` so that each comes after all that it `needs`, or returns a cycle among them.
pub(crate) fn dependency_order(count: usize, needs: impl Fn(usize) -> Vec<usize>) -> Result<Vec<usize>, Vec<usize>> {
    let mut order = Vec::new();
    let mut started = vec![false; count];
    let mut finished = vec![false; count];
    let mut trail = vec![(count, (0..count).rev().collect::<Vec<_>>())];
    while let Some((item, waiting)) = trail.last_mut() {
        match waiting.pop() {
            Some(next) if finished[next] => {}
            Some(next) if started[next] => {
                return Err(trail.iter().map(|step| step.0).skip_while(|&item| item != next).chain([next]).collect());
            }
            Some(next) => {
                started[next] = true;
                trail.push((next, needs(next)));
            }
            None => {
                if let Some(finished) = finished.get_mut(*item) {
                    *finished = true;
                    order.push(*item);
                }
                trail.pop();
            }
        }
    }
    Ok(order)
}
