//! Results as one page that needs no other file. `maud` escapes all that comes from a scene.

use base64::prelude::{BASE64_STANDARD, Engine};
use kinetree::TestResult;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{Suite, Totals};
use crate::terminal::counted;

pub fn page(suites: &[Suite], totals: &Totals) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:";
                title { "kinetree tests" }
                style { (PreEscaped(include_str!("report.css"))) }
            }
            body {
                h1 class=(if totals.is_success() { "good" } else { "bad" }) {
                    (totals.passed) " passed, " (totals.failed + totals.broken) " failed"
                    @if totals.survivors > 0 { ", " (counted(totals.survivors, "swap")) " unnoticed" }
                }
                @for suite in suites { (trouble(suite)) }
                details open[totals.is_success()] {
                    summary { "Tests that passed" }
                    ul {
                        @for suite in suites {
                            @for result in suite.results().iter().filter(|result| result.ok) {
                                li { span.scene { (suite.scene.display()) } " " (result.name) }
                            }
                        }
                    }
                }
            }
        }
    };
    page.into_string()
}

fn trouble(suite: &Suite) -> Markup {
    let card =
        |title: &str, body: Markup| html! { section { p.scene { (suite.scene.display()) } h2 { (title) } (body) } };
    html! {
        @if let Some(error) = suite.error() { (card("The scene could not be tested", html! { pre { (error) } })) }
        @for result in suite.results().iter().filter(|result| !result.ok) { (card(&result.name, failure(result))) }
        @for survivor in suite.survivors() { (card("A swap that no test notices", html! { pre { (survivor) } })) }
    }
}

fn failure(result: &TestResult) -> Markup {
    html! {
        @if let Some(cause) = result.causes.first() { p.cause { "Likeliest cause: " (cause.summary()) } }
        pre { (result) }
        @if let Some(pictures) = &result.pictures {
            div.pictures {
                @for (caption, png) in [("Expected", &pictures.expected), ("Actual", &pictures.actual), ("Difference", &pictures.difference)] {
                    figure {
                        img src={ "data:image/png;base64," (BASE64_STANDARD.encode(png)) } alt=(caption);
                        figcaption { (caption) }
                    }
                }
            }
        }
    }
}
