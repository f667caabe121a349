//! Numbering states by their components, and those of a block so that its elimination has little fill.

use std::ops::Range;

use omrs_numerics::{MAX_FILL, check_fill};
use omrs_runtime::{Error, Result, Ticker};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::IsUsed;
use super::rows::StoredRows;

/// A block keeps the given order if that has at most this many times the fill of a better one. Its
/// rows are quicker to add, and runs stay in a narrow window of it.
const WORTH_KEEPING: usize = 3;

pub struct Numbering {
    /// The index of each state. The final ones come last.
    pub indices: Vec<u32>,
    pub open: usize,
    pub blocks: Vec<Range<usize>>,
}

type Graph = DiGraph<(), ()>;

/// An edge for each pair of open states between which some row moves.
fn graph_of(rows: &StoredRows, is_used: IsUsed, ticker: &Ticker) -> Result<Graph> {
    let mut graph = Graph::with_capacity(rows.count(), 0);
    (0..rows.count()).for_each(|_| _ = graph.add_node(()));
    let mut last_source = vec![usize::MAX; rows.count()];
    for from in 0..rows.count() {
        let used = rows.at(from).iter().filter(|row| is_used(from, row.parameter as usize));
        let before = graph.edge_count();
        for (to, _) in used.flat_map(|row| rows.moves(row)) {
            if std::mem::replace(&mut last_source[to], from) != from && !rows.at(to).is_empty() {
                graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
            }
        }
        ticker.tick(4 * (graph.edge_count() - before))?;
    }
    Ok(graph)
}

pub fn number(rows: &StoredRows, is_used: IsUsed, ticker: &Ticker) -> Result<Numbering> {
    let graph = graph_of(rows, is_used, ticker)?;
    let is_final = |index: usize| rows.at(index).is_empty();
    let (mut indices, mut blocks) = (Vec::with_capacity(rows.count()), vec![]);
    // Unlike petgraph's Tarjan, this search does not recurse. It lists the last component first.
    for mut component in kosaraju_scc(&graph).into_iter().rev() {
        if component.len() > 1 {
            component.sort_unstable();
            blocks.push(indices.len()..indices.len() + component.len());
            component = with_little_fill(&graph, component)?;
        }
        ticker.tick(component.len())?;
        let open = component.into_iter().filter(|node| !is_final(node.index()));
        indices.extend(open.map(|node| node.index() as u32));
    }
    let open = indices.len();
    indices.extend((0..rows.count()).filter(|&index| is_final(index)).map(|index| index as u32));
    Ok(Numbering { indices, open, blocks })
}

/// The ascending nodes of a block in their own order, or in that of the approximate minimum degree
/// (Amestoy, Davis and Duff, 1996). Both fills are counted as if each move could be made both ways.
fn with_little_fill(graph: &Graph, block: Vec<NodeIndex>) -> Result<Vec<NodeIndex>> {
    let size = block.len();
    let (mut starts, mut targets) = (vec![0u32], Vec::<u32>::new());
    // For each state, the first that it has a move to or from.
    let mut first_linked = Vec::from_iter(0..size);
    for (from, &node) in block.iter().enumerate() {
        for to in graph.neighbors(node).filter_map(|to| block.binary_search(&to).ok()) {
            first_linked[from.max(to)] = first_linked[from.max(to)].min(from.min(to));
            targets.push(to as u32);
        }
        targets[starts[from] as usize..].sort_unstable();
        starts.push(targets.len() as u32);
        check_fill(size, targets.len())?;
    }
    let own_fill: usize =
        first_linked.iter().enumerate().map(|(own, first)| 2 * (own - first)).sum();
    let is_worth_keeping = |least: usize| own_fill <= MAX_FILL.min(WORTH_KEEPING * least);
    if is_worth_keeping(targets.len()) {
        return Ok(block);
    }
    let (order, _, found) = amd::order(size as u32, &starts, &targets, &amd::Control::default())
        .map_err(|status| Error::Invalid(format!("cannot order these states: {status:?}")))?;
    if is_worth_keeping(2 * found.lnz) {
        return Ok(block);
    }
    check_fill(size, 2 * found.lnz)?;
    Ok(order.into_iter().map(|place| block[place as usize]).collect())
}
