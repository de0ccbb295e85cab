//! Bar charts as lists of labels and figures, so that they need no script and read aloud well.

use serde::Serialize;

use crate::grouped;

/// The partials that draw a [`Chart`]: `_columns` for a series in time, and `_bars` for a ranking.
pub const CHART_TEMPLATES: [(&str, &str); 2] = [
    ("_columns", include_str!("../templates/_columns.hbs")),
    ("_bars", include_str!("../templates/_bars.hbs")),
];

/// Figures, each with its share of the largest.
#[derive(Debug, Serialize)]
pub struct Chart {
    points: Vec<Point>,
    /// Whether there are too many for each to have its figure and label.
    is_dense: bool,
}

#[derive(Debug, Serialize)]
struct Point {
    label: String,
    short_label: String,
    figure: String,
    short_figure: String,
    href: Option<String>,
    /// In per cent.
    size: u64,
    rest: u64,
}

impl Chart {
    /// A chart of labels, each with its count and any link.
    pub fn of(points: impl IntoIterator<Item = (String, u64, Option<String>)>) -> Self {
        let points: Vec<_> = points.into_iter().collect();
        let largest = points.iter().map(|point| point.1).max().unwrap_or(0).max(1);
        let points = points.into_iter().map(|(label, count, href)| {
            let size = (u128::from(count) * 100).div_ceil(largest.into()) as u64;
            let short_figure = match count {
                ..10_000 => grouped(&count.to_string()),
                10_000..1_000_000 => format!("{}k", count / 1_000),
                _ => format!("{:.1}M", count as f64 / 1e6),
            };
            let short_label = label.split([' ', ':']).next().unwrap_or_default().to_owned();
            Point {
                label,
                short_label,
                figure: grouped(&count.to_string()),
                short_figure,
                href,
                size,
                rest: 100 - size,
            }
        });
        let points: Vec<_> = points.collect();
        Self { is_dense: points.len() > 14, points }
    }
}
