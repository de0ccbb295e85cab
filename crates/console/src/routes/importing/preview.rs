//! The pages that follow an import: its progress, and what it would do or has done.

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_import::{Counts, Problem};
use sitepass_operations::Receipt;
use sitepass_web::Page;

use crate::pages::frame::TitledPage;
use crate::state::uploads::{Outcome, Summary, Upload};

/// The most errors, and the most warnings, on a page. The report has them all.
const LISTED: usize = 50;

#[derive(Serialize, JsonSchema)]
pub(crate) struct PreviewPage<'a> {
    file: ImportedFile,
    receipt: &'a Receipt,
    created: usize,
    updated: usize,
    unchanged: usize,
    ended: usize,
    refused_rows: usize,
    /// Whether a whole list ends most of its records.
    is_drastic: bool,
    errors: ProblemList<'a>,
    warnings: ProblemList<'a>,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct ProgressPage {
    pub(super) file: ImportedFile,
    pub(super) doing: String,
    pub(super) done: usize,
    pub(super) total: usize,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct ImportedFile {
    id: String,
    name: String,
    kind: &'static str,
    /// What its rows are, in a sentence.
    plural: String,
}

#[derive(Serialize, JsonSchema)]
struct ProblemList<'a> {
    count: usize,
    first: Vec<RowProblem<'a>>,
    has_more: bool,
}

#[derive(Serialize, JsonSchema)]
struct RowProblem<'a> {
    row: Option<usize>,
    cause: &'a str,
}

impl Page for PreviewPage<'_> {
    const TEMPLATE: &'static str = "import_result";
}

impl TitledPage for PreviewPage<'_> {
    fn title(&self) -> Option<String> {
        Some(title(self.receipt.saved))
    }
}

/// A [`PreviewPage`] that another server has made.
pub(super) struct StoredPreview<'a>(pub(super) &'a Summary);

impl Serialize for StoredPreview<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.page.serialize(serializer)
    }
}

impl Page for StoredPreview<'_> {
    const TEMPLATE: &'static str = PreviewPage::TEMPLATE;
}

impl TitledPage for StoredPreview<'_> {
    fn title(&self) -> Option<String> {
        Some(title(self.0.is_saved))
    }
}

fn title(is_saved: bool) -> String {
    if is_saved { "Imported" } else { "Preview the import" }.into()
}

impl Page for ProgressPage {
    const TEMPLATE: &'static str = "import_progress";
}

impl TitledPage for ProgressPage {
    fn title(&self) -> Option<String> {
        Some("Working".into())
    }
}

impl<'a> PreviewPage<'a> {
    pub(super) fn new(file: ImportedFile, Outcome { report, receipt, .. }: &'a Outcome) -> Self {
        let Counts { created, updated, unchanged, ended, refused_rows } =
            report.counts.first().map(|&(_, counts)| counts).unwrap_or_default();
        let errors = ProblemList::of(report.errors.iter().chain(&report.dependants));
        let warnings = ProblemList::of(report.warnings.iter());
        Self {
            file,
            receipt,
            created,
            updated,
            unchanged,
            ended,
            refused_rows,
            is_drastic: !report.drastic.is_empty(),
            errors,
            warnings,
        }
    }
}

impl ImportedFile {
    pub(super) fn of(upload: &Upload) -> Self {
        Self {
            id: upload.id.clone(),
            name: upload.name.clone(),
            kind: upload.kind.as_str(),
            plural: upload.kind.rules().plural.to_lowercase(),
        }
    }
}

impl<'a> ProblemList<'a> {
    fn of(all: impl Iterator<Item = &'a Problem> + Clone) -> Self {
        let count = all.clone().count();
        let first = all.take(LISTED).map(|it| RowProblem { row: it.row, cause: &it.cause });
        Self { count, first: first.collect(), has_more: count > LISTED }
    }
}
