//! Runs a sweep as a Slurm job array. Every node must see the same files, and this program at the same path.

use crate::error::{Error, Result, bad};
use crate::io::output::write_atomically;
use std::path::Path;
use std::process::{Command, Stdio};

/// Text as one word of a shell command, whatever characters it holds.
pub fn shell_word(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

fn absolute(path: &Path) -> Result<String> {
    let absolute = std::path::absolute(path).map_err(|cause| Error::unreadable(path, cause))?;
    let text =
        absolute.to_str().ok_or_else(|| bad!("{}: a job script needs paths in UTF-8. Rename it", path.display()))?;
    Ok(text.into())
}

fn script(program: &Path, file: &Path, folder: &Path, tasks: usize) -> Result<String> {
    let [program, file, folder] =
        [absolute(program)?, absolute(file)?, absolute(folder)?].map(|path| shell_word(&path));
    // The first command ends the lines that sbatch reads as options, so no path can pose as one.
    Ok(format!(
        "#!/bin/sh\nset -eu\nexec {program} sweep {file} --out {folder} --threads \"${{SLURM_CPUS_PER_TASK:-1}}\" \
         --task \"$SLURM_ARRAY_TASK_ID\" --tasks {tasks}\n"
    ))
}

/// Submits `tasks` tasks and waits for them. Their logs go to the folder's `slurm`.
pub fn run_array(file: &Path, folder: &Path, tasks: usize, options: &[String]) -> Result<()> {
    let program = std::env::current_exe()
        .map_err(|cause| Error::Failed(format!("cannot find this program's own path: {cause}")))?;
    let logs = folder.join("slurm");
    write_atomically(&logs.join("task.sh"), script(&program, file, folder, tasks)?.as_bytes())?;
    // Slurm expands % anywhere in a log's path.
    let pattern = absolute(&logs)?.replace('%', "%%");
    let mut sbatch = Command::new("sbatch");
    sbatch
        .args([
            "--wait",
            "--job-name=barotrope",
            &format!("--output={pattern}/task-%A-%a.log"),
            &format!("--array=0-{}", tasks - 1),
        ])
        .args(options)
        .arg("task.sh");
    let done =
        sbatch.current_dir(&logs).stdin(Stdio::null()).output().map_err(|cause| {
            bad!("cannot run sbatch: {cause}. Run this on a Slurm login node, or leave out --slurm")
        })?;
    match done.status.success() {
        true => Ok(()),
        false => Err(Error::Failed(format!(
            "the Slurm job failed ({}). {} Its logs are in {}. Run the same command again to resume",
            done.status,
            String::from_utf8_lossy(&done.stderr).trim(),
            logs.display()
        ))),
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_hostile_path_reaches_the_program_as_it_is() {
        let file = Path::new("/a b/$(touch x)'\"`;\n#SBATCH --y.toml");
        let text = script(Path::new("/bin/echo"), file, Path::new("/out"), 4).unwrap();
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
