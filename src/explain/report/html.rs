//! The frame of the page, and the one way in which a user's text enters it.

use crate::error::{Error, Result, printable};
use crate::remedy::{Remedy, RemedySpelling};

pub(super) fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub(super) fn section(id: &str, title: &str, content: &str) -> String {
    format!("\n<section id=\"{id}\"><h2>{title}</h2>{content}</section>")
}

/// The caption is plain text.
pub(super) fn figure(svg: &str, label: &str, caption: &str) -> String {
    format!(
        "<figure><div class=\"plot\" role=\"img\" tabindex=\"0\" aria-label=\"{label}\">{svg}</div><figcaption>{}</figcaption></figure>",
        escaped(caption)
    )
}

/// A part that the grammar admits no answer for is left out, with the reason.
pub(super) fn optional<T>(result: Result<T>) -> Result<Result<T, String>> {
    match result {
        Err(error @ (Error::NoAnswer(_) | Error::Undecided(_) | Error::Refused(_))) => Ok(Err(error.to_string())),
        result => result.map(Ok),
    }
}

pub(super) fn omitted(reason: &str) -> String {
    format!("<p class=\"remark\">Left out: {}.</p>", escaped(reason))
}

pub(super) fn page(title: &str, body: &str) -> String {
    format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:\">\
         <link rel=\"icon\" href=\"data:,\"><title>{}</title>\n<style>\n{}</style></head>\n<body><main>{body}</main>\n\
         <footer>scfgkit {}. The verdict and the bounds on Z are proved; the other numbers are computed.</footer>\n<script>\n{}</script></body></html>\n",
        escaped(title),
        include_str!("page.css"),
        env!("CARGO_PKG_VERSION"),
        include_str!("page.js"),
    )
}

pub(super) fn code(remedy: &Remedy, spelling: RemedySpelling) -> String {
    format!("<code>{}</code>", escaped(&spelling(remedy).replace('`', "")))
}
