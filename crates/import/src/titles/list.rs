//! One product's title list, as a file changes it.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use sitepass_domain::{
    Day, DayRange, DaySet, Intent, Key, Record, Restatement, Title, TitleStays, Values,
};
use sitepass_persistence::Outcome;

use super::{Stored, TitleChange};
use crate::plan::whole_list::WholeList;
use crate::report::Findings;
use crate::rows::folding::Entry;

/// What holds for all of a file.
pub(super) struct Terms<'a> {
    pub(super) today: Day,
    /// The day from which it holds, if one was chosen.
    pub(super) from: Option<Day>,
    pub(super) whole_list: Option<&'a WholeList>,
    /// Whether it has only the rows that were refused from another.
    pub(super) is_rejects: bool,
    /// The rows that the import's other files have.
    pub(super) elsewhere: HashSet<Key>,
}

/// The stays of each row, by title id.
#[derive(Clone, Default)]
pub(super) struct Rows(BTreeMap<String, BTreeMap<Key, TitleStays>>);

impl Rows {
    pub(super) fn of(all: Vec<Title>) -> Self {
        let mut rows = Self::default();
        all.into_iter().for_each(|title| rows.add(title));
        rows
    }

    fn add(&mut self, title: Title) {
        let stays = self.stays_mut(title.id.as_str(), Title::row_key(&title.values()));
        *stays = stays.all().iter().cloned().chain([title]).collect();
    }

    fn stays_mut(&mut self, id: &str, key: Key) -> &mut TitleStays {
        self.0.entry(id.into()).or_default().entry(key).or_default()
    }

    fn of_title(&self, id: &str) -> impl Iterator<Item = (&Key, &TitleStays)> {
        self.0.get(id).into_iter().flatten()
    }

    fn stays(&self, id: &str, key: &Key) -> Option<&TitleStays> {
        self.0.get(id)?.get(key)
    }
}

/// What one entry asks of one row.
struct Asked {
    /// The entry's place in its file.
    at: usize,
    restatement: Restatement,
}

pub(super) struct List<'a> {
    before: Rows,
    after: Rows,
    terms: &'a Terms<'a>,
}

impl<'a> List<'a> {
    pub(super) fn new(before: Rows, terms: &'a Terms<'a>) -> Self {
        Self { after: before.clone(), before, terms }
    }

    fn first_day(&self) -> Day {
        self.terms.from.unwrap_or(self.terms.today)
    }

    /// Stores a first list, which has always held. Until it starts, its product would give nothing.
    pub(super) fn begin(
        &mut self,
        entries: &[(usize, &Entry)],
        outcomes: &mut [Outcome],
        findings: &mut Findings,
    ) {
        if self.terms.from.is_some() {
            findings
                .warn(None, "a product's first list has always held, so start is not used".into());
        }
        for &(at, entry) in entries {
            let mut given = named(&entry.values, None);
            if self.terms.from.is_some() {
                given.set(Title::FIELD.start, "");
            }
            outcomes[at] = match Title::from_values(&given) {
                Ok(title) => {
                    let stays = self.after.stays_mut(title.id.as_str(), Title::row_key(&given));
                    // Rows with days of their own are taken as they are, so that a dump comes back whole.
                    let others =
                        stays.all().iter().filter(|it| it.listed.start() != title.listed.start());
                    *stays = others.cloned().chain([title.clone()]).collect();
                    Outcome::Created
                }
                Err(errors) => Outcome::Refused(errors.into()),
            };
        }
    }

    /// Lays `entries` over the stored list, and ends the rows that they replace or that a whole list lacks.
    pub(super) fn revise(
        &mut self,
        entries: &[(usize, &Entry)],
        stored: &mut Stored,
        findings: &mut Findings,
    ) {
        let Terms { today, from, whole_list, .. } = *self.terms;
        let is_whole = |given| whole_list.is_some_and(|list| list.list_of(given).is_some());
        let (mut asked, mut too_late) = (BTreeMap::<_, Vec<Asked>>::new(), Vec::new());
        for &(at, entry) in entries {
            let (id, overrides_plans) =
                (entry.values.get(Title::FIELD.title_id), is_whole(&entry.values));
            let intent = Intent { today, is_start_chosen: from.is_some(), overrides_plans };
            for given in self.completed(&entry.values) {
                let key = Title::row_key(&given);
                let stays = self.before.stays(id, &key).cloned().unwrap_or_default();
                match stays.restatement(&named(&given, stays.all().last()), intent) {
                    Ok(restatement) => {
                        too_late.extend(restatement.row.is_none().then_some(entry.row));
                        asked.entry((id, key)).or_default().push(Asked { at, restatement });
                    }
                    Err(errors) => stored.outcomes[at] = Outcome::Refused(errors.into()),
                }
            }
        }
        for ((id, key), all) in &asked {
            let stays = self.after.stays_mut(id, key.clone());
            let (before, is_new) = (stays.clone(), |it: &Title, of: &TitleStays| {
                of.days().within(it.listed).is_empty()
            });
            stays.restate(all.iter().map(|it| &it.restatement));
            for Asked { at, restatement } in all.iter().filter(|_| *stays != before) {
                let is_created = restatement.row.as_ref().is_some_and(|row| is_new(row, &before));
                stored.outcomes[*at] = if is_created { Outcome::Created } else { Outcome::Updated };
            }
        }
        let lists = entries.iter().filter_map(|(_, entry)| whole_list?.list_of(&entry.values));
        self.end_others(&asked, &lists.collect(), stored);

        too_late.sort_unstable();
        let why =
            "the row's days are over, so its coverage stays as it was; edit it in the console";
        findings.warn_of_rows(&too_late, why);
        if self.pairs().any(|(before, after)| !after.has_the_past_of(&before, today)) {
            let why = "it changes the list on days before today, and so what lines that ended \
                       then keep for good";
            findings.warn(None, why.into());
        }
    }

    /// `given`, once for each stored row that it means. A file with no column for the first date or the
    /// embargo says nothing of those, so it is about the title's rows whatever they have there.
    fn completed(&self, given: &Values) -> Vec<Values> {
        let field = Title::FIELD;
        let parts = [field.date_first_issue_online.field(), field.embargo_info.field()];
        if parts.iter().all(|&part| given.given(part).is_some()) {
            return vec![given.clone()];
        }
        let rows = self.before.of_title(given.get(field.title_id));
        let rows = rows.filter_map(|(_, stays)| Some(stays.on(self.first_day())?.values()));
        let fits = |row: &Values| {
            parts.iter().all(|&part| given.given(part).is_none_or(|text| text == row.get(part)))
        };
        let complete = |row: Values| {
            parts.iter().fold(given.clone(), |all, &part| all.with(part, row.get(part)))
        };
        let meant = Vec::from_iter(rows.filter(fits).map(complete));
        if meant.is_empty() { vec![given.clone()] } else { meant }
    }

    /// Ends each stored row on the days that a new one takes its place, or that its whole list lacks it.
    /// `lists` are the whole lists that the file has.
    fn end_others(
        &mut self,
        asked: &BTreeMap<(&str, Key), Vec<Asked>>,
        lists: &HashSet<Vec<&str>>,
        stored: &mut Stored,
    ) {
        let ahead = DayRange::since(self.first_day());
        let mut added = BTreeMap::<_, Vec<_>>::new();
        for ((id, _), all) in asked {
            let new = all.iter().filter(|it| stored.outcomes[it.at] == Outcome::Created);
            let new = new.filter_map(|it| Some((it.at, it.restatement.row.as_ref()?)));
            added.entry(*id).or_default().extend(new);
        }
        for (id, rows) in &self.before.0 {
            for (key, stays) in rows.iter().filter(|(key, _)| !self.terms.elsewhere.contains(*key))
            {
                let Some(row) = stays.all().iter().find(|it| it.listed.within(ahead).is_some())
                else {
                    continue;
                };
                let is_in_list = self.terms.whole_list.is_some_and(|list| {
                    list.list_of(&row.values()).is_some_and(|own| lists.contains(&own))
                });
                stored.listed += usize::from(is_in_list);
                let own = asked.get(&(id.as_str(), key.clone()));
                let may_be_replaced = own.is_none() && !self.terms.is_rejects;
                let successors = added.get(id.as_str()).into_iter().flatten();
                let successors = successors.filter(|(_, new)| may_be_replaced && new.replaces(row));
                let successors = Vec::from_iter(successors);
                let taken = if is_in_list {
                    let held = own.into_iter().flatten().flat_map(|it| &it.restatement.row);
                    DaySet::from(ahead).without(&held.map(|it| it.listed).collect())
                } else {
                    successors.iter().map(|(_, new)| new.listed).collect()
                };
                let after = self.after.stays_mut(id, key.clone());
                let had = after.days();
                taken.ranges().for_each(|days| after.cut(days));
                if after.days() != had {
                    successors.iter().for_each(|(at, _)| stored.outcomes[*at] = Outcome::Updated);
                    stored.ended += usize::from(successors.is_empty());
                }
            }
        }
    }

    /// The stays of each row that has changed, before and after.
    fn pairs(&self) -> impl Iterator<Item = (TitleStays, &TitleStays)> {
        let rows = self.after.0.iter().flat_map(|(id, rows)| rows.iter().map(move |row| (id, row)));
        rows.filter_map(|(id, (key, after))| {
            let before = self.before.stays(id, key);
            (before != Some(after)).then(|| (before.cloned().unwrap_or_default(), after))
        })
    }

    /// The stays to give up, and those to store.
    pub(super) fn differences(&self) -> (Vec<Values>, Vec<Values>) {
        let (mut old, mut new) = (Vec::new(), Vec::new());
        for (before, after) in self.pairs() {
            old.extend(before.all().iter().map(Title::values));
            new.extend(after.all().iter().map(Title::values));
        }
        (old, new)
    }

    /// What becomes of each title that changes.
    pub(super) fn changes(&self) -> Vec<TitleChange> {
        let changed = self.after.0.iter().filter(|(id, rows)| self.before.0.get(*id) != Some(rows));
        let changes = changed.filter_map(|(id, _)| {
            let [before, after] = [&self.before, &self.after]
                .map(|rows| Vec::from_iter(rows.of_title(id).flat_map(|(_, stays)| stays.all())));
            let ends = before
                .iter()
                .chain(&after)
                .flat_map(|it| [it.listed.start(), it.listed.end().map(|end| end.plus(1))]);
            let first = self.first_day();
            let days: BTreeSet<_> =
                ends.flatten().filter(|day| *day > first).chain([first]).collect();
            days.into_iter().find_map(|day| TitleChange::on(day, &before, &after))
        });
        changes.collect()
    }
}

/// `given` with a name, if its own is blank: that of the `stored` row, or else its id.
fn named(given: &Values, stored: Option<&Title>) -> Values {
    let field = Title::FIELD;
    let name = stored.map_or(given.get(field.title_id), |it| it.publication_title.as_str());
    match given.given(field.publication_title) {
        Some("") => given.clone().with(field.publication_title, name),
        Some(_) | None => given.clone(),
    }
}
