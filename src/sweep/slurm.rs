//! Runs a sweep or a simulation as a Slurm job array. Every node must see the same files, and this program at the same path.

use crate::error::{Error, Result, bad};
use crate::io::output::write_atomically;
use crate::progress::Progress;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

/// The command that tasks run, where that is not this process's own file.
pub static PROGRAM: std::sync::OnceLock<std::path::PathBuf> = std::sync::OnceLock::new();

/// The waits between looks at the queue grow from the first of these to the second.
const WAITS: [Duration; 2] = [Duration::from_millis(250), Duration::from_secs(30)];
/// A busy controller may fail to answer so many times in a row.
const MOST_SILENCES: u32 = 10;

/// Text as one word of a shell command, whatever characters it holds.
pub fn shell_word(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

pub fn absolute(path: &Path) -> Result<String> {
    let absolute = std::path::absolute(path).map_err(|cause| Error::unreadable(path, cause))?;
    let text =
        absolute.to_str().ok_or_else(|| bad!("{}: a job script needs paths in UTF-8. Rename it", path.display()))?;
    Ok(text.into())
}

/// `arguments` is the subcommand and what it needs, but for the folder and the share.
fn script(program: &Path, arguments: &[String], folder: &Path, tasks: usize) -> Result<String> {
    let [program, folder] = [absolute(program)?, absolute(folder)?].map(|path| shell_word(&path));
    let arguments = arguments.iter().map(|word| shell_word(word)).collect::<Vec<_>>().join(" ");
    // The first command ends the lines that sbatch reads as options, so no path can pose as one.
    Ok(format!(
        "#!/bin/sh\nset -eu\nexec {program} {arguments} --out {folder} --threads \"${{SLURM_CPUS_PER_TASK:-1}}\" \
         --task \"$SLURM_ARRAY_TASK_ID\" --tasks {tasks}\n"
    ))
}

/// What one of Slurm's commands prints, or else what it complains of.
fn ask(command: &mut Command) -> Result<std::result::Result<String, String>> {
    let name = command.get_program().display().to_string();
    let done = command
        .stdin(Stdio::null())
        .output()
        .map_err(|cause| bad!("cannot run {name}: {cause}. Run this on a Slurm login node, or leave out --slurm"))?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_string();
    Ok(if done.status.success() { Ok(text(&done.stdout)) } else { Err(text(&done.stderr)) })
}

/// The most tasks in an array, if the output of `scontrol show config` says.
fn most_tasks(config: &str) -> Option<usize> {
    let after = |key: &str| {
        config
            .split_once(key)?
            .1
            .trim_start_matches([' ', '='])
            .split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse()
            .ok()
    };
    ["MaxArraySize", "max_array_tasks"].into_iter().filter_map(after).min()
}

/// Whether a job, as `sbatch --parsable` names it, is still in the queue.
fn is_queued(job: &str) -> Result<std::result::Result<bool, String>> {
    let (id, cluster) = job.split_once(';').map_or((job, None), |(id, cluster)| (id, Some(cluster)));
    let mut squeue = Command::new("squeue");
    squeue
        .args(["--noheader", "--format=%i", &format!("--jobs={id}")])
        .args(cluster.map(|name| format!("--clusters={name}")));
    Ok(match ask(&mut squeue)? {
        Ok(listed) => Ok(listed.lines().any(|line| line.trim().starts_with(id))),
        Err(complaint) if complaint.contains("Invalid job id") => Ok(false),
        Err(complaint) => Err(complaint),
    })
}

fn unanswered(job: &str, complaint: &str) -> Error {
    Error::Failed(format!(
        "cannot tell whether Slurm job {job} still runs: {complaint}. Run the same command again later"
    ))
}

/// A job array. Its script, its logs and the id of a job that runs are in the folder's `slurm`.
pub struct JobArray<'a> {
    /// The subcommand and its own arguments. Paths among them must be absolute.
    pub arguments: &'a [String],
    pub folder: &'a Path,
    pub tasks: usize,
    /// For sbatch.
    pub options: &'a [String],
}

impl JobArray<'_> {
    fn logs(&self) -> PathBuf {
        self.folder.join("slurm")
    }

    fn submit(&self) -> Result<String> {
        let config = ask(Command::new("scontrol").args(["show", "config"])).ok().and_then(std::result::Result::ok);
        let tasks = self.tasks.min(config.and_then(|config| most_tasks(&config)).unwrap_or(usize::MAX));
        crate::error::require!(
            tasks > 0,
            "this cluster allows no job arrays. Submit the command with `--task K --tasks N` for each K yourself"
        );
        let program = PROGRAM
            .get()
            .cloned()
            .map_or_else(std::env::current_exe, Ok)
            .map_err(|cause| Error::Failed(format!("cannot find this program's own path: {cause}")))?;
        write_atomically(
            &self.logs().join("task.sh"),
            script(&program, self.arguments, self.folder, tasks)?.as_bytes(),
        )?;
        // Slurm expands % anywhere in a log's path.
        let pattern = absolute(&self.logs())?.replace('%', "%%");
        let mut sbatch = Command::new("sbatch");
        sbatch.args([
            "--parsable",
            "--job-name=barotrope",
            &format!("--output={pattern}/task-%A-%a.log"),
            &format!("--array=0-{}", tasks - 1),
        ]);
        let printed = ask(sbatch.args(self.options).arg("task.sh").current_dir(self.logs()))?;
        let printed = printed.map_err(|complaint| {
            Error::Failed(format!("Slurm refused the job: {complaint}. Check the --sbatch options"))
        })?;
        let job = printed.lines().rev().find(|line| line.starts_with(|c: char| c.is_ascii_digit()));
        job.map(String::from).ok_or_else(|| Error::Failed(format!("sbatch gave no job id, but {printed:?}")))
    }

    /// The job that already runs this sweep, or else a new one.
    fn start(&self, record: &Path, progress: &dyn Progress) -> Result<String> {
        // Two commands at once take turns. Where the file system has no locks, the record alone guards.
        let turn = self.folder.join(".slurm-lock");
        let turn = std::fs::create_dir_all(self.folder)
            .and_then(|()| std::fs::File::create(&turn))
            .map_err(|cause| Error::unwritable(&turn, cause))?;
        drop(turn.lock());
        let earlier = std::fs::read_to_string(record).unwrap_or_default();
        if !earlier.is_empty() && is_queued(&earlier)?.map_err(|complaint| unanswered(&earlier, &complaint))? {
            progress.warn(&format!("Slurm job {earlier} is already running in this folder, so no other is submitted"));
            return Ok(earlier);
        }
        let job = self.submit()?;
        write_atomically(record, job.as_bytes())?;
        progress
            .note(&format!("submitted Slurm job {job}. It runs on if this command is stopped, and `scancel` ends it"));
        Ok(job)
    }

    /// Waits for the job to leave the queue, and returns its id.
    pub fn run(&self, progress: &dyn Progress) -> Result<String> {
        let record = self.logs().join("job-id");
        let job = self.start(&record, progress)?;
        progress.begin(&format!("Waiting for Slurm job {job}"), 0);
        let mut wait = WAITS[0];
        let mut silences = 0;
        loop {
            crate::progress::go_on(progress)?;
            match is_queued(&job)? {
                Ok(false) => break,
                Ok(true) => silences = 0,
                Err(complaint) if silences == MOST_SILENCES => return Err(unanswered(&job, &complaint)),
                Err(_) => silences += 1,
            }
            std::thread::sleep(wait);
            wait = wait.mul_f64(1.25).min(WAITS[1]);
        }
        // Another command that waited for the same job may have removed it.
        drop(std::fs::remove_file(record));
        Ok(job)
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn the_lesser_of_a_clusters_limits_holds() {
        assert_eq!(most_tasks("MaxArraySize            = 1001\nMaxJobCount = 5"), Some(1001));
        assert_eq!(most_tasks("MaxArraySize = 1001\nSchedulerParameters = defer,max_array_tasks=20,x=1"), Some(20));
    }

    #[test]
    fn a_hostile_path_reaches_the_program_as_it_is() {
        let file = Path::new("/a b/$(touch x)'\"`;\n#SBATCH --y.toml");
        let text =
            script(Path::new("/bin/echo"), &["sweep".into(), absolute(file).unwrap()], Path::new("/out"), 4).unwrap();
        let run = Command::new("sh")
            .args(["-c", &text])
            .env("SLURM_ARRAY_TASK_ID", "2")
            .env_remove("SLURM_CPUS_PER_TASK")
            .output()
            .unwrap();
        assert_eq!(
            String::from_utf8_lossy(&run.stdout),
            format!("sweep {} --out /out --threads 1 --task 2 --tasks 4\n", file.display())
        );
    }
}
