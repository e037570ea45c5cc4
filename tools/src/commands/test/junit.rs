//! Results as JUnit XML: a suite for each scene.

use quick_junit::{NonSuccessKind, Report, SerializeError, TestCase, TestCaseStatus, TestSuite};

use super::Suite;

/// XML cannot hold these two characters even escaped. The crate removes the others of their kind.
fn storable(text: &str) -> String {
    text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

fn not_passed(kind: NonSuccessKind, description: &str) -> TestCaseStatus {
    let mut status = TestCaseStatus::non_success(kind);
    let description = storable(description);
    status.set_message(description.lines().next().unwrap_or_default()).set_description(description.as_str());
    status
}

pub fn report(suites: &[Suite]) -> Result<String, SerializeError> {
    let mut report = Report::new("kinetree");
    for suite in suites {
        let scene = storable(&suite.scene.to_string_lossy());
        let tests = suite.results().iter().map(|result| match result.ok {
            true => (result.name.clone(), TestCaseStatus::success()),
            false => (result.name.clone(), not_passed(NonSuccessKind::Failure, &result.to_string())),
        });
        let survivors = suite.survivors().iter().map(|survivor| {
            (
                format!("swap {:?} of {}", survivor.ops, survivor.node),
                not_passed(NonSuccessKind::Failure, &survivor.to_string()),
            )
        });
        let broken = suite.error().map(|error| ("load".to_owned(), not_passed(NonSuccessKind::Error, &error)));
        let mut cases = TestSuite::new(scene.as_str());
        for (name, status) in tests.chain(survivors).chain(broken) {
            let mut case = TestCase::new(storable(&name), status);
            case.set_classname(scene.as_str());
            cases.add_test_case(case);
        }
        report.add_test_suites((cases.tests > 0).then_some(cases));
    }
    report.to_string()
}
