//! The order in which parameters that depend on each other can be evaluated.

use std::collections::HashMap;

/// What stops [`dependencies_first`].
pub enum Obstacle<E> {
    /// This item depends on itself.
    Cycle(usize),
    Failed(E),
}

/// `starts` and all that they need, each after its own needs. Long chains take no stack.
pub fn dependencies_first<E>(
    starts: impl DoubleEndedIterator<Item = usize>,
    mut needs: impl FnMut(usize) -> Result<Vec<usize>, E>,
) -> Result<Vec<usize>, Obstacle<E>> {
    let mut is_placed = HashMap::new();
    let mut order = Vec::new();
    let mut stack: Vec<_> = starts.rev().map(|item| (item, false)).collect();
    while let Some((item, is_return)) = stack.pop() {
        match is_placed.get(&item) {
            _ if is_return => {
                is_placed.insert(item, true);
                order.push(item);
            }
            Some(true) => {}
            Some(false) => return Err(Obstacle::Cycle(item)),
            None => {
                is_placed.insert(item, false);
                stack.push((item, true));
                stack.extend(
                    needs(item).map_err(Obstacle::Failed)?.into_iter().rev().map(|need| (need, false)),
                );
            }
        }
    }
    Ok(order)
}
