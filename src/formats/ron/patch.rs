//! Rewrites a text for a changed model, keeping every byte that the change does not concern.
//!
//! An item owns the comments on the lines just above it and the one at the end of its line. They
//! move with it and are deleted with it. A comment with a blank line below it belongs to no item,
//! and stays.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    syntax::{Group, Node, comment_length},
    value::{INDENT, Identity, Item, Value},
};

/// `old` is the model that `text` holds, and `root` the map of `text`.
pub(super) fn apply(text: &str, root: &Node, old: &Value, new: &Value) -> String {
    [
        &text[..root.value.start()],
        &Patcher { text }.value(root, old, new),
        &text[root.value.end()..],
    ]
    .concat()
}

/// An item with the text around it.
#[derive(Clone, Default)]
struct Slot {
    /// Space and comments before it.
    lead: String,
    body: String,
    /// Space and comments between it and its comma. `None` without a comma.
    before_comma: Option<String>,
    /// Space and comments after that, on the same line.
    trail: String,
}

/// The inside of a pair of brackets.
struct Interior {
    /// A comment on the opening bracket's line.
    head: String,
    slots: Vec<Slot>,
    tail: String,
}

/// The comments that `gap` starts with, if they run to the end of the line.
fn trailing_comment(gap: &str) -> &str {
    let mut length = 0;
    loop {
        let rest = gap[length..].trim_start_matches([' ', '\t']);
        match comment_length(rest) {
            Some(comment) if comment > 0 => length = gap.len() - rest.len() + comment,
            _ if rest.starts_with(['\n', '\r']) => return &gap[..gap.len() - rest.len()],
            _ => return "",
        }
    }
}

/// The part of `lead` up to its last blank line, when that holds comments.
fn floating_comments(lead: &str) -> &str {
    let (mut at, mut end) = (0, 0);
    loop {
        let rest = lead[at..].trim_start();
        if lead[at..lead.len() - rest.len()].matches('\n').count() > 1 {
            end = at;
        }
        match comment_length(rest) {
            Some(comment) if comment > 0 => at = lead.len() - rest.len() + comment,
            _ => return &lead[..end],
        }
    }
}

fn is_spacing(lead: &str) -> bool {
    lead.trim_start_matches([' ', '\t']).is_empty()
}

fn are_fields(items: &[Item]) -> bool {
    matches!(
        items.first().map(|item| item.identity),
        Some(Identity::Field(_))
    )
}

/// Rewrites only those parts of a file's text whose values changed.
struct Patcher<'a> {
    text: &'a str,
}

impl Patcher<'_> {
    /// The white space that starts the line at `offset`.
    fn indent_at(&self, offset: usize) -> &str {
        let line = &self.text[self.text[..offset].rfind('\n').map_or(0, |at| at + 1)..offset];
        &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
    }

    fn value(&self, node: &Node, old: &Value, new: &Value) -> String {
        let original = node.value.of(self.text);
        let inner = node.unwrapped(self.text);
        match (old, new, &inner.group) {
            (Value::Atom(old), Value::Atom(new), _) => {
                if old == new { original } else { new }.into()
            }
            (
                Value::Group {
                    name,
                    brackets,
                    items: old,
                },
                Value::Group {
                    name: new_name,
                    brackets: new_brackets,
                    items,
                },
                Some(group),
            ) if (name, brackets) == (new_name, new_brackets)
                && !self.is_bare(inner, group, items) =>
            {
                let before = &self.text[node.value.start()..=group.open];
                let after = &self.text[inner.value.end() - 1..node.value.end()];
                [before, &self.interior(inner, group, old, items), after].concat()
            }
            _ if old == new => original.into(),
            _ => new.rendered(self.indent_at(node.value.start()).len().max(INDENT)),
        }
    }

    /// Empty brackets have no layout worth keeping once they get items.
    fn is_bare(&self, node: &Node, group: &Group, new: &[Item]) -> bool {
        new.iter().any(|item| !item.implied)
            && self.text[group.open + 1..node.value.end() - 1]
                .trim()
                .is_empty()
    }

    fn split(&self, node: &Node, group: &Group) -> Interior {
        let close = node.value.end() - 1;
        let next_start = |index: usize| {
            group
                .items
                .get(index)
                .map_or(close, |item| item.key.start())
        };
        let head = trailing_comment(&self.text[group.open + 1..next_start(0)]);
        let mut at = group.open + 1 + head.len();
        let slot = |(index, item): (usize, &Node)| {
            let lead = &self.text[at..item.key.start()];
            let end = item
                .comma
                .map_or(item.value.end(), |comma| comma as usize + 1);
            let trail = trailing_comment(&self.text[end..next_start(index + 1)]);
            at = end + trail.len();
            let before_comma = item
                .comma
                .map(|comma| self.text[item.value.end()..comma as usize].into());
            Slot {
                lead: lead.into(),
                body: self.text[item.key.start()..item.value.end()].into(),
                before_comma,
                trail: trail.into(),
            }
        };
        let slots = group.items.iter().enumerate().map(slot).collect();
        Interior {
            head: head.into(),
            slots,
            tail: self.text[at..close].into(),
        }
    }

    /// For each item of the text, the item of `old` that it was read as.
    fn pair<'v>(&self, group: &Group, old: &'v [Item]) -> Vec<Option<&'v Item>> {
        let of_field = |node: &Node| {
            let key = super::syntax::identifier(node.key.of(self.text)).to_ascii_lowercase();
            let named = |name: &str| old.iter().find(|item| item.key == name);
            named(&key)
                .or_else(|| named("users"))
                .or_else(|| named("jobs"))
        };
        if are_fields(old) {
            group.items.iter().map(of_field).collect()
        } else {
            (0..group.items.len()).map(|index| old.get(index)).collect()
        }
    }

    fn interior(&self, node: &Node, group: &Group, old: &[Item], new: &[Item]) -> String {
        let Interior {
            head,
            mut slots,
            tail,
        } = self.split(node, group);
        let paired = self.pair(group, old);
        let places: FxHashMap<_, _> = paired
            .iter()
            .enumerate()
            .filter_map(|(at, item)| Some(((*item)?.identity, at)))
            .collect();

        // Each entry is an item to write, and its place in the text if it has one.
        let is_dropped = |item: &Item, at: usize| {
            item.implied && item.value.is_nothing() && paired[at].is_some_and(|old| old != item)
        };
        let is_added = |item: &Item| !(item.implied || are_fields(old) && old.contains(item));
        let mut order: Vec<_> = new
            .iter()
            .map(|item| (item, places.get(&item.identity).copied()))
            .collect();
        order.retain(|&(item, at)| at.map_or_else(|| is_added(item), |at| !is_dropped(item, at)));
        if are_fields(new) {
            // Fields stay in the user's order, and a new one follows the one that usually precedes
            // it.
            let mut last = 0;
            let mut keyed: Vec<_> = order
                .iter()
                .map(|entry| {
                    (
                        entry
                            .1
                            .inspect(|&at| last = at + 1)
                            .map_or(2 * last + 1, |at| 2 * at + 2),
                        *entry,
                    )
                })
                .collect();
            keyed.sort_by_key(|(key, _)| *key);
            order = keyed.into_iter().map(|(_, entry)| entry).collect();
        }
        for &(item, at) in &order {
            let Some((at, old)) = at.and_then(|at| Some((at, paired[at]?))) else {
                continue;
            };
            let node = &group.items[at];
            let key = if old.key == item.key {
                node.key.of(self.text)
            } else {
                &item.key
            };
            slots[at].body = [
                key,
                &self.text[node.key.end()..node.value.start()],
                &self.value(node, &old.value, &item.value),
            ]
            .concat();
        }
        if order
            .iter()
            .map(|entry| entry.1)
            .eq((0..slots.len()).map(Some))
        {
            return join(Interior { head, slots, tail });
        }
        let outer = self.indent_at(group.open);
        join(rearrange(Interior { head, slots, tail }, &order, outer))
    }
}

/// Lays out `order`, whose items come from the slots of `old` or are new. `outer` indents the
/// closing bracket.
fn rearrange(old: Interior, order: &[(&Item, Option<usize>)], outer: &str) -> Interior {
    let Interior {
        head,
        slots: mut old_slots,
        mut tail,
    } = old;
    let ends_line = |trail: &str| trail.contains("//");
    let own_line = old_slots
        .iter()
        .rev()
        .find_map(|slot| slot.lead.rsplit_once('\n').map(|(_, last)| last));
    let indent = match own_line {
        Some(last) => last[..last.len() - last.trim_start().len()].to_owned(),
        None => format!("{outer}{:INDENT$}", ""),
    };
    let on_lines = old_slots
        .last()
        .map_or(tail.contains('\n'), |slot| slot.lead.contains('\n'));
    let first_spacing = old_slots
        .first()
        .map(|slot| slot.lead.clone())
        .filter(|lead| is_spacing(lead))
        .unwrap_or_default();
    let final_comma = old_slots
        .last()
        .map_or(on_lines, |slot| slot.before_comma.is_some());

    let kept: FxHashSet<_> = order.iter().filter_map(|entry| entry.1).collect();
    let mut floating = String::new();
    for (at, slot) in old_slots.iter_mut().enumerate() {
        if !kept.contains(&at) {
            floating += floating_comments(&slot.lead);
        } else if !floating.is_empty() {
            slot.lead = format!(
                "{}\n{}{}",
                std::mem::take(&mut floating),
                if slot.lead.contains('\n') {
                    ""
                } else {
                    &indent
                },
                slot.lead
            );
        }
    }
    if !floating.is_empty() {
        tail = format!(
            "{floating}{}{tail}",
            if tail.starts_with(['\n', '\r']) {
                ""
            } else {
                "\n"
            }
        );
    }

    let mut slots: Vec<Slot> = Vec::new();
    for (index, &(item, at)) in order.iter().enumerate() {
        let lead = if on_lines {
            format!("\n{indent}")
        } else {
            " ".into()
        };
        let mut slot = at.map_or_else(
            || Slot {
                lead,
                body: item.rendered(indent.len()),
                ..Slot::default()
            },
            |at| old_slots[at].clone(),
        );
        if ends_line(slots.last().map_or(&head, |last| &last.trail))
            && !slot.lead.starts_with(['\n', '\r'])
        {
            slot.lead = format!("\n{indent}{}", slot.lead.trim_start());
        } else if is_spacing(&slot.lead) && (index == 0 || at == Some(0)) {
            slot.lead = if index == 0 {
                first_spacing.clone()
            } else {
                " ".into()
            };
        }
        let needs_comma = final_comma || index + 1 < order.len();
        slot.before_comma = slot
            .before_comma
            .filter(|gap| needs_comma || !is_spacing(gap))
            .or(needs_comma.then(String::new));
        slots.push(slot);
    }
    if ends_line(slots.last().map_or(&head, |last| &last.trail)) && !tail.starts_with(['\n', '\r'])
    {
        tail = format!("\n{outer}{}", tail.trim_start());
    } else if slots.is_empty() && head.is_empty() && tail.trim().is_empty() {
        tail.clear();
    }
    Interior { head, slots, tail }
}

fn join(
    Interior {
        head: mut text,
        slots,
        tail,
    }: Interior,
) -> String {
    for slot in slots {
        text.extend([
            slot.lead,
            slot.body,
            slot.before_comma.map_or_else(String::new, |gap| gap + ","),
            slot.trail,
        ]);
    }
    text + &tail
}
