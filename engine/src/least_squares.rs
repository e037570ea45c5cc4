//! Levenberg–Marquardt with bounds, in plain f64, so that every machine takes the same steps.
//!
//! The damping is proportional to the squared error, as in Sugihara's solver for inverse kinematics. Steps are then short
//! and of least norm while the goal is far, which keeps the result near the start, and are Newton's once it is close.

/// One value to be chosen.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameter {
    /// The change in it that counts as 1, both in the length of a step and in the size of its effect.
    pub unit: f64,
    pub limits: (f64, f64),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Effort {
    /// Gives up once progress is slow.
    Quick,
    /// Goes on to the bottom of its minimum.
    Thorough,
}

/// Appends the errors of some values to a list, always as many.
pub(crate) type Residuals<'a> = &'a mut dyn FnMut(&[f64], &mut Vec<f64>);

/// For forward differences, in units: near the square root of an f64's precision.
const DIFFERENCE_STEP: f64 = 1e-7;

/// Keeps the normal equations solvable when there are more values than errors to fix them.
const MIN_DAMPING: f64 = 1e-13;

const MAX_REJECTIONS: usize = 30;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Moves `values`, which are inside their limits, until the errors' length is `small_enough` or will not fall.
/// Returns the sum of the squared errors.
pub(crate) fn minimize(
    residuals: Residuals,
    values: &mut [f64],
    parameters: &[Parameter],
    small_enough: f64,
    effort: Effort,
) -> f64 {
    let (iterations, least_gain) = match effort {
        Effort::Quick => (60, 1e-3),
        Effort::Thorough => (300, 1e-14),
    };
    let mut errors = Vec::new();
    residuals(values, &mut errors);
    let mut cost = dot(&errors, &errors);
    let mut model = Model::new(values.len());
    let mut next_values = values.to_vec();
    let mut next_errors = Vec::with_capacity(errors.len());
    let mut damping_factor = 0.5;
    let mut slow_steps = 0;
    for _ in 0..iterations {
        if cost <= small_enough * small_enough || !cost.is_finite() || slow_steps == 3 {
            break;
        }
        model.linearize(residuals, values, parameters, &errors);
        let mut try_step = |_| {
            let damping = damping_factor * cost + MIN_DAMPING;
            let predicted = model.step(values, parameters, damping, &mut next_values);
            next_errors.clear();
            residuals(&next_values, &mut next_errors);
            let gain = cost - dot(&next_errors, &next_errors);
            if gain > 0.0 && predicted > 0.0 {
                // Nielsen's rule, which is continuous, so that neighbouring frames take neighbouring paths.
                let surprise = 2.0 * gain / predicted - 1.0;
                damping_factor *= (1.0 - surprise * surprise * surprise).max(1.0 / 3.0);
                return Some(Some(gain));
            }
            damping_factor = 4.0 * damping / cost;
            (predicted.abs() <= f64::EPSILON * cost).then_some(None)
        };
        let Some(gain) = (0..MAX_REJECTIONS).find_map(&mut try_step).flatten() else { break };
        slow_steps = if gain < least_gain * cost { slow_steps + 1 } else { 0 };
        values.copy_from_slice(&next_values);
        std::mem::swap(&mut errors, &mut next_errors);
        cost = dot(&errors, &errors);
    }
    cost
}

/// The errors as linear in a step, which is measured in the parameters' units.
struct Model {
    /// Column by column.
    jacobian: Vec<f64>,
    /// JᵀJ, row by row.
    normal: Vec<f64>,
    /// Jᵀe.
    gradient: Vec<f64>,
    factor: Vec<f64>,
    step: Vec<f64>,
    /// For each value that is held at a limit, the step that takes it there.
    held: Vec<Option<f64>>,
}

impl Model {
    fn new(count: usize) -> Self {
        let (vector, matrix) = (vec![0.0; count], vec![0.0; count * count]);
        Self {
            jacobian: Vec::new(),
            normal: matrix.clone(),
            gradient: vector.clone(),
            factor: matrix,
            step: vector,
            held: vec![None; count],
        }
    }

    fn linearize(&mut self, residuals: Residuals, values: &mut [f64], parameters: &[Parameter], errors: &[f64]) {
        self.jacobian.clear();
        for (index, Parameter { unit, limits }) in parameters.iter().enumerate() {
            let value = values[index];
            let change = (DIFFERENCE_STEP * unit).max(1e-12 * value.abs());
            values[index] = if value + change <= limits.1 { value + change } else { value - change };
            residuals(values, &mut self.jacobian);
            let units = (std::mem::replace(&mut values[index], value) - value) / unit;
            for (slope, error) in self.jacobian[index * errors.len()..].iter_mut().zip(errors) {
                *slope = Some((*slope - error) / units).filter(|slope| slope.is_finite()).unwrap_or(0.0);
            }
        }
        let count = values.len();
        let column = |index: usize| &self.jacobian[index * errors.len()..][..errors.len()];
        for row in 0..count {
            self.gradient[row] = dot(column(row), errors);
            for other in 0..=row {
                self.normal[row * count + other] = dot(column(row), column(other));
                self.normal[other * count + row] = self.normal[row * count + other];
            }
        }
    }

    /// Writes the values after one damped step inside the limits, and returns the fall in cost that it predicts.
    fn step(&mut self, values: &[f64], parameters: &[Parameter], damping: f64, next: &mut [f64]) -> f64 {
        let count = values.len();
        for (index, Parameter { limits, .. }) in parameters.iter().enumerate() {
            let downhill_limit = if self.gradient[index] > 0.0 { limits.0 } else { limits.1 };
            self.held[index] = (values[index] == downhill_limit).then_some(0.0);
        }
        // Each round holds at least one more value, so that the others make up for it.
        let mut is_inside = false;
        while !std::mem::replace(&mut is_inside, true) {
            self.solve(damping);
            for (index, Parameter { unit, limits }) in parameters.iter().enumerate() {
                let wanted = values[index] + self.step[index] * unit;
                if self.held[index].is_none() {
                    next[index] = wanted.clamp(limits.0, limits.1);
                    if wanted < limits.0 || wanted > limits.1 {
                        self.held[index] = Some((next[index] - values[index]) / unit);
                        is_inside = false;
                    }
                } else if self.held[index] == Some(0.0) {
                    next[index] = values[index];
                }
            }
        }
        let curvature: f64 =
            self.normal.chunks(count).zip(&self.step).map(|(row, step)| step * dot(row, &self.step)).sum();
        -2.0 * dot(&self.gradient, &self.step) - curvature
    }

    /// Solves (JᵀJ + damping) · step = −Jᵀe for the values that are not held, by Cholesky's method.
    fn solve(&mut self, damping: f64) {
        let Self { normal, gradient, factor, step, held, .. } = self;
        let count = step.len();
        for row in 0..count {
            let normal = &normal[row * count..][..count];
            for column in 0..=row {
                let diagonal = f64::from(row == column);
                let entry =
                    if held[row].or(held[column]).is_some() { diagonal } else { normal[column] + damping * diagonal };
                let rest = entry - dot(&factor[row * count..][..column], &factor[column * count..][..column]);
                factor[row * count + column] =
                    if row == column { rest.max(MIN_DAMPING).sqrt() } else { rest / factor[column * count + column] };
            }
            let from_held: f64 = normal.iter().zip(&*held).filter_map(|(entry, held)| Some(entry * (*held)?)).sum();
            let right = held[row].unwrap_or(-gradient[row] - from_held);
            step[row] = (right - dot(&factor[row * count..][..row], &step[..row])) / factor[row * count + row];
        }
        for row in (0..count).rev() {
            let later: f64 = (row + 1..count).map(|below| factor[below * count + row] * step[below]).sum();
            step[row] = (step[row] - later) / factor[row * count + row];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FREE: Parameter = Parameter { unit: 1.0, limits: (f64::NEG_INFINITY, f64::INFINITY) };

    #[test]
    fn rosenbrocks_valley_is_followed_to_its_end() {
        let mut values = [-1.2, 1.0];
        let mut residuals = |x: &[f64], errors: &mut Vec<f64>| errors.extend([10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]);
        minimize(&mut residuals, &mut values, &[FREE; 2], 1e-12, Effort::Thorough);
        assert!(values.iter().all(|value| (value - 1.0).abs() < 1e-10), "{values:?}");
    }

    #[test]
    fn a_value_at_its_limit_leaves_the_rest_to_the_others_evenly() {
        let mut values = [0.0; 3];
        let mut residuals = |x: &[f64], errors: &mut Vec<f64>| errors.push(x[0] + x[1] + x[2] - 9.0);
        minimize(
            &mut residuals,
            &mut values,
            &[Parameter { limits: (0.0, 1.0), ..FREE }, FREE, FREE],
            1e-12,
            Effort::Thorough,
        );
        assert!(values.iter().zip([1.0, 4.0, 4.0]).all(|(found, want)| (found - want).abs() < 1e-6), "{values:?}");
    }
}
