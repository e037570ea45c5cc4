//! The reply to a request that cannot be met.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};

pub struct Refusal(pub StatusCode, pub String);

impl Refusal {
    pub fn bad_request(message: &str) -> Self {
        Self(StatusCode::BAD_REQUEST, message.into())
    }
}

impl From<kinetree::Error> for Refusal {
    fn from(error: kinetree::Error) -> Self {
        Self(StatusCode::UNPROCESSABLE_ENTITY, error.to_string())
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.0, self.1).into_response()
    }
}
