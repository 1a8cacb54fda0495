//! The first view of the results: the headline figures, the verdict, and how busy each center is.

use ratatui::{
    layout::{Rect, Size},
    text::{Line, Span},
};

use super::view::{Arrangement, Content, OUT_OF_DATE, View};
use crate::{
    analysis::{Advised, Failure, Outcome, Solved, Study, Verdict, defaults::Supposition},
    formats::shapes,
    model::Model,
    report::{
        Block, Note, Tone, sentence,
        topics::summary::{self, Columns},
        verdict::Fact,
    },
    solver::bounds::Subject,
    tui::{
        lines::{flowed, lines_of, paragraph},
        listing::Listing,
        query::{Detail, Needs, Query},
        results::Told,
        scene::Scene,
    },
};

/// The rest are in the details.
const MOST_ROWS: usize = 24;
/// With fewer lines than this, the workloads and the centers go side by side.
const TALL: u16 = 14;
/// So they do unless there is room for two blank lines, a header and the two fullest centers.
const LINES_FOR_CENTERS: usize = 5;
/// From this size on there is room for the upgrades too.
const ROOMY: Size = Size {
    width: 72,
    height: 20,
};

type Lines = Vec<Line<'static>>;

pub struct SummaryView;

impl View for SummaryView {
    fn title(&self) -> &'static str {
        "Summary"
    }

    fn needs(&self, scene: Scene, area: Rect) -> Needs {
        if area.height >= ROOMY.height && area.width >= ROOMY.width {
            Needs::query(Suggestions(scene.subject()))
        } else {
            Needs::default()
        }
    }

    fn arrangement(&self) -> Arrangement {
        Arrangement::Brief
    }

    fn content<'a>(&self, scene: Scene<'a>, area: Rect) -> Content<'a> {
        let page = Composer { scene, area };
        Content::Lines(match &scene.results.solved.value {
            None => Vec::new(),
            Some(Err(failure)) => page.notes(
                [page.next_step(failure)]
                    .into_iter()
                    .chain(page.told(|told| &told.notes)),
            ),
            Some(Ok(solved)) => page.results(solved),
        })
    }

    fn staleness(&self, scene: Scene) -> Option<&'static str> {
        scene.results.solved.is_stale().then_some(OUT_OF_DATE)
    }
}

/// The query for the upgrades that the summary suggests.
#[derive(PartialEq)]
struct Suggestions(Subject);

impl Query for Suggestions {
    fn answer(&self, study: &Study, _: &Model) -> Outcome<Detail> {
        Ok(Detail::of(
            study.suggestions(self.0)?.as_ref().map(Advised::upgrades),
        ))
    }

    fn is_aside(&self) -> bool {
        true
    }
}

/// Fits the summary's parts to the room that there is.
struct Composer<'a> {
    scene: Scene<'a>,
    area: Rect,
}

impl Composer<'_> {
    fn results(&self, solved: &Solved) -> Lines {
        let solution = &solved.solution;
        let workloads = self.workloads(solved, MOST_ROWS);
        let notes: Vec<_> = self
            .question()
            .into_iter()
            .chain(self.verdict(solved))
            .collect();
        let spread_out = workloads.len() + self.notes(notes.clone()).len() + LINES_FOR_CENTERS;
        let is_tall = self.area.height >= TALL && spread_out <= usize::from(self.area.height);
        let mut parts = if is_tall {
            let top = [workloads, vec![Line::default(); notes.len().min(1)]].concat();
            vec![
                self.unbroken(top, &notes, |notes| self.notes(notes.to_vec())),
                self.centers(solved),
            ]
        } else {
            self.packed(solved, workloads, &notes)
        };
        if solution.centers.len().max(solution.workloads.len()) > MOST_ROWS {
            parts.push(self.notes([Tone::Quiet.note("The rest are under Details: press v.")]));
        }
        parts.push(self.suggestions());
        parts.retain(|part| !part.is_empty());
        parts.join(&Line::default())
    }

    fn centers(&self, solved: &Solved) -> Lines {
        self.table(
            summary::centers(
                &solved.solution,
                self.scene.focus.workload,
                MOST_ROWS,
                Columns::QueueAndShare,
            ),
            self.area.width,
        )
    }

    /// `top` and then `notes`, of which none is split by the bottom of the pane.
    fn unbroken(&self, mut top: Lines, notes: &[Note], set: impl Fn(&[Note]) -> Lines) -> Lines {
        let height = usize::from(self.area.height);
        let fits = |&count: &usize| top.len() + set(&notes[..count]).len() <= height;
        let count = (1..=notes.len()).take_while(fits).last().unwrap_or(0);
        top.extend(set(&notes[..count]));
        if count > 0 && count < notes.len() {
            top.resize(height, Line::default());
        }
        top.extend(set(&notes[count..]));
        top
    }

    /// For a low pane: the verdict as one paragraph, and if the centers do not fit below it, the
    /// fullest beside the workloads.
    fn packed(&self, solved: &Solved, all_workloads: Lines, verdict: &[Note]) -> Vec<Lines> {
        let (width, height) = (self.area.width, usize::from(self.area.height));
        let sentences = |note: &Note| {
            note.text
                .split_inclusive(". ")
                .map(|text| note.tone.note(text.trim_end()))
                .collect::<Vec<_>>()
        };
        let verdict: Vec<_> = verdict.iter().flat_map(sentences).collect();
        let flow = |notes: &[Note]| {
            flowed(
                notes
                    .iter()
                    .map(|note| (note.text.clone(), self.scene.theme.tone(note.tone))),
                width,
            )
        };
        let (told, centers) = (flow(&verdict), self.centers(solved));
        if all_workloads.len() + told.len() + centers.len() < height {
            return vec![[all_workloads, told].concat(), centers];
        }
        let rows = height
            .saturating_sub(1 + told.len())
            .max(height.saturating_sub(1) / 2)
            .clamp(1, MOST_ROWS);
        let left = self.workloads(solved, rows);
        // Wide enough for the movements, so that the centers stay put when those appear.
        let taken = left
            .iter()
            .map(Line::width)
            .fold(usize::from(width) / 2, usize::max) as u16
            + 1;
        let room = width.saturating_sub(taken);
        let columns = match room {
            26.. => Some(Columns::GaugeAndTime),
            15.. => Some(Columns::Fullness),
            _ => None,
        };
        let busiest =
            |columns| summary::centers(&solved.solution, self.scene.focus.workload, rows, columns);
        let right = columns.map_or_else(Vec::new, |columns| self.table(busiest(columns), room));
        let lacks_centers = right.len() < centers.len();
        let mut top = self.unbroken(side_by_side(left, right, taken.into()), &verdict, flow);
        let whole_tables = [
            Some(all_workloads).filter(|_| solved.solution.workloads.len() > rows),
            Some(centers).filter(|_| lacks_centers),
        ];
        if whole_tables.iter().any(Option::is_some) {
            // They repeat what is in view, so they start out of it.
            top.resize(top.len().max(height.saturating_sub(1)), Line::default());
        }
        [top]
            .into_iter()
            .chain(whole_tables.into_iter().flatten())
            .collect()
    }

    fn workloads(&self, solved: &Solved, most: usize) -> Lines {
        let baseline = self.scene.results.baseline.as_deref();
        self.table(
            summary::workloads(solved, baseline, self.scene.focus.workload, most),
            self.area.width,
        )
    }

    fn verdict(&self, solved: &Solved) -> Vec<Note> {
        let warnings = solved
            .solution
            .warnings
            .iter()
            .take(MOST_ROWS)
            .map(|warning| Tone::Warning.note(warning));
        let said = self.scene.said();
        let headroom = match said.contains(&Fact::Room) {
            true => self.told(|told| &told.further_notes),
            false => self.told(|told| &told.notes),
        };
        // Where the top line has no room to name the cases that miss.
        let is_met = solved
            .targets
            .iter()
            .all(|status| status.verdict() == Verdict::Met);
        let elsewhere = self.scene.elsewhere();
        let caveat = elsewhere
            .caveat()
            .filter(|_| is_met && !said.contains(&Fact::Elsewhere));
        let named = caveat.and_then(|caveat| caveat.after("Met").into_iter().next());
        let verdict = solved
            .verdict_with(headroom, &said)
            .into_iter()
            .map(|note| elsewhere.tempered(note));
        named.into_iter().chain(verdict).chain(warnings).collect()
    }

    /// It comes first, since the verdict turns on the answer.
    fn question(&self) -> Option<Note> {
        let (crux, question) = self
            .scene
            .results
            .crux()
            .filter(|_| !self.scene.headroom_lags())?;
        let yes = match crux.supposition {
            Supposition::InTurn => 'T',
            Supposition::Cv(_) => 'V',
        };
        Some(Tone::Warning.note(format!("{question} Press {yes} for yes, X for no.")))
    }

    /// Sentences that come with the headroom, dimmed while that lags behind the solution.
    fn told(&self, which: fn(&Told) -> &Vec<Note>) -> Vec<Note> {
        let results = self.scene.results;
        let lags = self.scene.headroom_lags();
        let shown = |note: &Note| {
            if lags {
                Tone::Quiet.note(&note.text)
            } else {
                note.clone()
            }
        };
        results
            .headroom
            .value
            .iter()
            .flat_map(which)
            .map(shown)
            .collect()
    }

    fn suggestions(&self) -> Lines {
        let Scene { results, theme, .. } = self.scene;
        let Some(detail) = &results.detail.value else {
            return Vec::new();
        };
        let lines = lines_of(&detail.listing, self.area.width, theme);
        if !results.detail.is_stale() || !self.scene.admits_staleness {
            return lines;
        }
        lines
            .iter()
            .map(|line| Span::styled(line.to_string(), theme.tone(Tone::Quiet)).into())
            .collect()
    }

    /// Why there are no results, and what to do.
    fn next_step(&self, failure: &Failure) -> Note {
        let model = self.scene.model();
        if model.is_blank() {
            let offers = shapes::numbered()
                .map(|(key, shape)| format!("{key} for {}", shape.title.to_lowercase()));
            Tone::Plain.note(format!(
                "Start from a shape: press {}. Or press a to add a center: something that does \
                 work, such as a CPU, a disk or a service.",
                offers.collect::<Vec<_>>().join(", ")
            ))
        } else if model.centers.is_empty() {
            Tone::Plain.note(
                "Start with a center: something that does work, such as a CPU, a disk or a \
                 service. In Centers, press a, type its name and press Enter.",
            )
        } else if model.workloads.is_empty() {
            Tone::Plain.note(
                "Now add a workload: the users or requests that bring the work. Press Tab to \
                 reach Workloads, then a. Its demands come last.",
            )
        } else {
            Tone::Bad.note(sentence(&failure.to_string()))
        }
    }

    fn notes(&self, notes: impl IntoIterator<Item = Note>) -> Lines {
        let wrapped = |note: Note| {
            paragraph(
                &note.text,
                self.area.width,
                self.scene.theme.tone(note.tone),
            )
        };
        notes.into_iter().flat_map(wrapped).collect()
    }

    fn table(&self, block: Block, room: u16) -> Lines {
        lines_of(&Listing::new([block]), room, self.scene.theme)
    }
}

fn side_by_side(mut left: Lines, right: Lines, at: usize) -> Lines {
    left.resize(left.len().max(right.len()), Line::default());
    for (line, other) in left.iter_mut().zip(right) {
        line.push_span(" ".repeat(at.saturating_sub(line.width())));
        line.spans.extend(other.spans);
    }
    left
}
