//! Removes the files that are half written when the process is asked to stop. A kill leaves them hidden, and none broken.

fn clean_up_and_exit() {
    kinetree::internal::remove_unfinished_and(|| std::process::exit(130));
}

pub fn clean_up_when_interrupted() {
    _ = ctrlc::set_handler(clean_up_and_exit);
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGHUP, SIGTERM};
        // A handler would undo `nohup`.
        let hang_up = (is_ignored(SIGHUP) == Some(false)).then_some(SIGHUP);
        if let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGTERM].into_iter().chain(hang_up)) {
            std::thread::spawn(move || signals.forever().for_each(|_| clean_up_and_exit()));
        }
    }
}

/// Only Linux tells this without unsafe code.
#[cfg(unix)]
fn is_ignored(signal: i32) -> Option<bool> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    Some(u64::from_str_radix(mask.trim(), 16).ok()? >> (signal - 1) & 1 == 1)
}
