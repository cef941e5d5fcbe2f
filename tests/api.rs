//! What the listing in `.ci/api/public.txt` cannot show: that types are inferred in a plain program,
//! that futures can move between threads, and that the manual's snippets are compiled.

use shardgraph::{Graph, Update, VertexDegree, index, order};

#[test]
fn a_tour_needs_no_type_annotations() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let graph = Graph::builder().shards(16).threads(2).build()?;
    let roads = Graph::builder().values::<String, f32>().build()?;
    assert!(roads.insert_edge(1, 2)? && graph.insert_edge(1, 2)?);
    assert!(graph.update(Update::remove_edge(1, 2))?);

    let mut writer = graph.writer();
    writer.push(Update::insert_edge(2, 3))?;
    assert_eq!(writer.flush()?.applied, 1);
    let receipt = graph.submit(vec![Update::insert_edge(2, 4)])?.wait()?;
    assert_eq!((receipt.unchanged, receipt.refused), (0, 0));

    let (summary, top) = (graph.summary(), graph.top_degree(10));
    let (vertex, degree) = (2, 2);
    assert_eq!(summary.max_degree, Some(VertexDegree { vertex, degree }));
    assert_eq!((top.epoch, top.entries.len()), (receipt.epoch, 4));

    let snapshot = graph.snapshot();
    assert_eq!(snapshot.neighbors(2).sum::<u64>(), 3 + 4);
    assert_eq!(order::core_numbers(&snapshot).get(1), Some(0));
    let mut live = index::CoreIndex::new(&snapshot);
    graph.insert_edge(3, 4)?;
    live.advance(&graph.snapshot())?;
    assert_eq!((live.get(3), live.degeneracy()), (Some(2), 2));
    Ok(graph.close()?)
}

#[tokio::test]
async fn every_future_can_be_spawned() {
    let graph = Graph::new();
    let task = tokio::spawn(async move {
        let ticket = graph.submit_async([Update::insert_edge(1, 2)]).await?;
        graph.wait_for_epoch_async(ticket.await?.epoch).await?;
        graph.snapshot_async().await
    });
    assert!(task.await.unwrap().unwrap().has_edge(1, 2));
}

#[test]
fn every_page_with_rust_in_it_is_compiled() {
    let listed = include_str!("../src/manual.rs");
    for page in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/docs")).unwrap() {
        let page = page.unwrap();
        let name = page.file_name().into_string().unwrap();
        if name.ends_with(".md")
            && std::fs::read_to_string(page.path())
                .unwrap()
                .contains("```rust")
        {
            assert!(
                listed.contains(&format!("docs/{name}")),
                "src/manual.rs lacks {name}"
            );
        }
    }
}
