//! A slab: a vector whose freed indices are reused.

use std::ops::{Index, IndexMut};

pub(super) struct Slab<T> {
    items: Vec<T>,
    spare: Vec<u32>,
}

impl<T> Slab<T> {
    pub fn new() -> Self {
        Self {
            items: Vec::new(),
            spare: Vec::new(),
        }
    }

    #[inline]
    pub fn add(&mut self, item: T) -> u32 {
        match self.spare.pop() {
            Some(at) => {
                self.items[at as usize] = item;
                at
            }
            None => {
                self.items.push(item);
                self.items.len() as u32 - 1
            }
        }
    }

    /// The item stays as it is until its number is given out again.
    #[inline]
    pub fn remove(&mut self, at: u32) {
        self.spare.push(at);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.items.len() - self.spare.len()
    }

    /// Those that were removed too.
    pub fn all(&self) -> &[T] {
        &self.items
    }
}

impl<T> Index<u32> for Slab<T> {
    type Output = T;

    #[inline]
    fn index(&self, at: u32) -> &T {
        &self.items[at as usize]
    }
}

impl<T> IndexMut<u32> for Slab<T> {
    #[inline]
    fn index_mut(&mut self, at: u32) -> &mut T {
        &mut self.items[at as usize]
    }
}
