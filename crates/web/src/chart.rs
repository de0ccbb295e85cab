//! Bar charts as lists of labels and figures, so that they need no script and read aloud well.

use serde::Serialize;

use crate::grouped;

/// Figures, each with its share of the largest. The partial `_columns` draws it as a series in time,
/// and `_bars` as a ranking.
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
    is_negative: bool,
}

impl Chart {
    /// A chart of labels, each with its count and any link.
    pub fn of(points: impl IntoIterator<Item = (String, u64, Option<String>)>) -> Self {
        Self::scaled(
            points.into_iter().map(|(label, count, href)| (label, count.to_string(), href)),
            "",
        )
    }

    /// A chart of labels, each with a decimal number in `unit`. A whole bar is 100 if that is `%`.
    pub fn of_decimals<'a>(points: impl Iterator<Item = (String, &'a str)>, unit: &str) -> Self {
        Self::scaled(points.map(|(label, figure)| (label, figure.into(), None)), unit)
    }

    fn scaled(points: impl Iterator<Item = (String, String, Option<String>)>, unit: &str) -> Self {
        let points: Vec<_> = points.map(|point| (point.1.parse().unwrap_or(0.0), point)).collect();
        let least = if unit == "%" { 100.0 } else { f64::MIN_POSITIVE };
        let largest = points.iter().map(|point| f64::abs(point.0)).fold(least, f64::max);
        let points = points.into_iter().map(|(number, (label, figure, href))| {
            let size = (number.abs() / largest * 100.0).ceil() as u64;
            let short_figure = match number.abs() {
                ..10_000.0 => grouped(&format!("{number:.0}")),
                ..1_000_000.0 => format!("{}k", (number / 1e3).trunc()),
                _ => format!("{:.1}M", number / 1e6),
            };
            let short_label = label.split([' ', ':']).next().unwrap_or_default().to_owned();
            let figure = grouped(&figure) + unit;
            Point {
                label,
                short_label,
                figure,
                short_figure,
                href,
                size,
                rest: 100 - size,
                is_negative: number < 0.0,
            }
        });
        let points: Vec<_> = points.collect();
        Self { is_dense: points.len() > 14, points }
    }
}
