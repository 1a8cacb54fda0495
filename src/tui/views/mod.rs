//! The views of the results pane. Each is one file behind [`View`], and one line in [`all`].

mod advice;
mod capacity;
mod compare;
mod details;
mod errors;
mod map;
mod percentiles;
mod plan;
mod queue;
mod requirements;
mod simulation;
mod summary;
mod timeline;
mod view;

use std::any::Any;

use ratatui::layout::Rect;

pub use advice::AdviceView;
pub use capacity::CapacityView;
pub use compare::CompareView;
pub use errors::ErrorsView;
pub use map::{MapView, WaterfallView};
pub use percentiles::PercentilesView;
pub use plan::PlanView;
pub use queue::QueueView;
pub use requirements::RequirementsView;
pub use simulation::SimulationView;
pub use summary::SummaryView;
pub use timeline::TimelineView;
pub use view::{Arrangement, OUT_OF_DATE, Scroll, View};

use super::{
    geometry::{self, TabAt},
    key::{cycled, moved},
    scene::Scene,
};
use crate::model::Model;

/// The views in the order of their tabs, under the question that they answer.
fn all() -> Vec<(&'static str, Vec<Box<dyn View>>)> {
    vec![
        ("Summary", vec![Box::new(SummaryView)]),
        (
            "Why slow?",
            vec![
                Box::new(details::DetailsView),
                Box::new(MapView::default()),
                Box::new(WaterfallView),
                Box::new(PercentilesView),
                Box::new(QueueView),
            ],
        ),
        (
            "What if?",
            vec![
                Box::new(TimelineView::default()),
                Box::new(CompareView),
                Box::new(CapacityView::default()),
                Box::new(RequirementsView),
            ],
        ),
        (
            "What to buy?",
            vec![
                Box::new(AdviceView::default()),
                Box::new(PlanView::default()),
            ],
        ),
        (
            "Is it right?",
            vec![Box::new(SimulationView), Box::new(ErrorsView)],
        ),
    ]
}

/// The two rows of tabs. Each leads to a view.
pub struct Strip {
    /// In the pane's border.
    pub questions: Vec<TabAt<Tab>>,
    /// Those of the open question, on the line below. The summary has none.
    pub views: Vec<TabAt<Tab>>,
}

/// One of the views, by its place among them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tab(usize);

/// All the views, and which of them is shown.
pub struct Views {
    all: Vec<Box<dyn View>>,
    /// Of each view.
    questions: Vec<&'static str>,
    tab: Tab,
    scroll: Scroll,
}

impl Default for Views {
    fn default() -> Self {
        let each =
            |(question, views): (_, Vec<_>)| views.into_iter().map(move |view| (question, view));
        let (questions, all) = all().into_iter().flat_map(each).unzip();
        Self {
            all,
            questions,
            tab: Tab::default(),
            scroll: Scroll::default(),
        }
    }
}

impl Views {
    pub fn shown(&self) -> &dyn View {
        &*self.all[self.tab.0]
    }

    pub fn tab(&self) -> Tab {
        self.tab
    }

    pub fn scroll(&self) -> Scroll {
        self.scroll
    }

    fn tab_of<V: View>(&self) -> Option<Tab> {
        self.all
            .iter()
            .position(|view| (&**view as &dyn Any).is::<V>())
            .map(Tab)
    }

    pub fn get_mut<V: View>(&mut self) -> Option<&mut V> {
        self.all
            .iter_mut()
            .find_map(|view| (&mut **view as &mut dyn Any).downcast_mut())
    }

    pub fn is_showing<V: View>(&self) -> bool {
        self.tab_of::<V>() == Some(self.tab)
    }

    pub fn show<V: View>(&mut self) {
        self.show_tab(self.tab_of::<V>().unwrap_or_default());
    }

    pub fn show_tab(&mut self, tab: Tab) {
        if tab != self.tab {
            self.tab = tab;
            self.scroll = Scroll::default();
            self.all[tab.0].open();
        }
    }

    /// The key that shows a view also puts it away.
    pub fn toggle<V: View>(&mut self) {
        if self.is_showing::<V>() {
            self.show::<SummaryView>()
        } else {
            self.show::<V>()
        }
    }

    pub fn show_next(&mut self, scene: Scene, forward: bool) {
        self.show_tab(cycled(&self.offered(scene), &self.tab, forward));
    }

    fn offered(&self, scene: Scene) -> Vec<Tab> {
        (0..self.all.len())
            .map(Tab)
            .filter(|&tab| tab == self.tab || self.all[tab.0].is_offered(scene))
            .collect()
    }

    /// Whether `tab` is under the question that is open.
    pub fn is_open(&self, tab: Tab) -> bool {
        self.questions[tab.0] == self.questions[self.tab.0]
    }

    /// The lines of the pane's inside that the strip takes.
    pub fn strip_lines(&self) -> u16 {
        u16::from(self.questions[self.tab.0] != self.shown().title())
    }

    /// The pane's `rect` as the view has it: below the strip.
    pub fn below_strip(&self, rect: Rect) -> Rect {
        let lines = self.strip_lines().min(rect.height);
        Rect {
            y: rect.y + lines,
            height: rect.height - lines,
            ..rect
        }
    }

    pub fn strip(&self, scene: Scene, rect: Rect) -> Strip {
        let offered = self.offered(scene);
        let groups = offered.chunk_by(|a, b| self.questions[a.0] == self.questions[b.0]);
        let questions: Vec<_> = groups
            .map(|group| (group[0], self.questions[group[0].0].to_owned()))
            .collect();
        let open = questions
            .iter()
            .position(|(first, _)| self.is_open(*first))
            .unwrap_or(0);
        let (left, room) = (rect.x + 2, rect.width.saturating_sub(4));
        let questions = geometry::tabs(questions, open, left, room, 2);
        if self.strip_lines() == 0 {
            return Strip {
                questions,
                views: Vec::new(),
            };
        }
        let own = offered.into_iter().filter(|&tab| self.is_open(tab));
        let views: Vec<_> = own
            .map(|tab| (tab, self.all[tab.0].title().to_owned()))
            .collect();
        let shown = views
            .iter()
            .position(|(tab, _)| *tab == self.tab)
            .unwrap_or(0);
        // They start under their question, as far as they then fit.
        let length: u16 = views
            .iter()
            .map(|(_, title)| geometry::columns_of(title) + 2)
            .sum();
        let under = questions
            .iter()
            .find(|each| self.is_open(each.item))
            .map_or(left, |each| each.x);
        let indent = (under - left).min(room.saturating_sub(length)) + 2;
        let views = geometry::tabs(views, shown, left + indent, room.saturating_sub(indent), 2);
        Strip { questions, views }
    }

    pub fn follow(&mut self, old: &Model, new: &Model) {
        for view in &mut self.all {
            view.follow(old, new);
        }
    }

    /// Up or down, in a pane whose inside is `area`.
    pub fn step(&mut self, rows: isize, scene: Scene, area: Rect) {
        let view = &mut self.all[self.tab.0];
        if !view.step(rows, &mut self.scroll, scene, area) {
            let lines = view.content(scene, area).height(area.width);
            let tops = (lines + 1).saturating_sub(usize::from(area.height).max(1));
            self.scroll.top = moved(self.scroll.top, rows, tops);
        }
    }

    pub fn scroll_sideways(&mut self, columns: isize, scene: Scene, area: Rect) {
        let scrollable = self
            .shown()
            .content(scene, area)
            .columns()
            .saturating_sub(1);
        self.scroll.left = moved(self.scroll.left, columns, scrollable);
    }

    /// A click on this line of the pane's inside.
    pub fn click(&mut self, line: usize, scene: Scene) {
        self.all[self.tab.0].click(self.scroll.top + line, scene);
    }
}
