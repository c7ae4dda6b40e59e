use std::time::{Duration, Instant};

/// The median time of each job, in milliseconds. They take turns, so that any drift in the
/// machine's speed reaches them all. Each gets a warm-up run before its turn's timed ones.
pub fn race<const N: usize>(mut jobs: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut times: [Vec<Duration>; N] = std::array::from_fn(|_| Vec::new());
    for _ in 0..5 {
        for (job, times) in jobs.iter_mut().zip(&mut times) {
            job();
            let turn = Instant::now();
            while turn.elapsed() < Duration::from_millis(100) {
                let started = Instant::now();
                job();
                times.push(started.elapsed());
            }
        }
    }
    times.map(|mut times| {
        times.sort();
        times[times.len() / 2].as_secs_f64() * 1000.0
    })
}

pub fn row(work: &str, ours: f64, other: &str, theirs: f64) {
    println!("| {work} | {ours:.2} ms | {other} | {theirs:.2} ms | {:.2}x |", theirs / ours);
}
