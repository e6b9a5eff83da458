//! QEMU's monitor, which speaks JSON on its standard input and output.

use std::time::Duration;

use serde_json::{Value, json};
use tokio::time::timeout;

use super::pty::Child;
use crate::error::{Blame, Error, Result};

/// QEMU answers at once, unless it gets no CPU time at all.
const PATIENCE: Duration = Duration::from_secs(300);

pub struct Monitor<'a> {
    qemu: &'a Child,
    unread: Vec<u8>,
    /// Why the machine has stopped for good, in QEMU's words.
    pub shutdown: Option<String>,
    pub has_exited: bool,
}

impl<'a> Monitor<'a> {
    pub fn new(qemu: &'a Child) -> Self {
        Monitor {
            qemu,
            unread: Vec::new(),
            shutdown: None,
            has_exited: false,
        }
    }

    /// Waits for QEMU to be ready.
    pub async fn connect(&mut self) -> Result<()> {
        self.wait_for("QMP").await?;
        self.ask("qmp_capabilities").await.map(drop)
    }

    /// The answer is `Null` if the command failed, or QEMU has exited.
    pub async fn ask(&mut self, command: &str) -> Result<Value> {
        self.exchange(json!({"execute": command})).await
    }

    /// Gives a command of the monitor that is meant for people.
    pub async fn tell(&mut self, line: &str) -> Result<Value> {
        let arguments = json!({"command-line": line});
        self.exchange(json!({"execute": "human-monitor-command", "arguments": arguments}))
            .await
    }

    /// How many instructions the machine has run.
    pub async fn instructions(&mut self) -> Result<u64> {
        Ok(self.ask("query-replay").await?["icount"]
            .as_u64()
            .unwrap_or(0))
    }

    /// The value of the first core's register that has one of these names.
    pub async fn register(&mut self, names: &[&str]) -> Result<Option<u64>> {
        let said = self.tell("info registers").await?;
        let words = said
            .as_str()
            .unwrap_or_default()
            .split(['=', ' ', '\r', '\n']);
        let mut words = words.filter(|word| !word.is_empty());
        let value = words.find(|word| names.contains(word)).and(words.next());
        Ok(value.and_then(|digits| u64::from_str_radix(digits, 16).ok()))
    }

    /// Waits a moment for news.
    pub async fn listen(&mut self, moment: Duration) -> Result<()> {
        timeout(moment, self.next())
            .await
            .ok()
            .transpose()
            .map(drop)
    }

    async fn exchange(&mut self, command: Value) -> Result<Value> {
        // A QEMU that has exited takes no command, and reading shows that.
        let _ = self.qemu.write(command.to_string().as_bytes());
        self.wait_for("return").await
    }

    async fn wait_for(&mut self, key: &str) -> Result<Value> {
        while !self.has_exited {
            let silent = |_| Error::Host("QEMU's monitor does not answer".into());
            let message = timeout(PATIENCE, self.next()).await.map_err(silent)??;
            if message.get(key).or(message.get("error")).is_some() {
                return Ok(message[key].clone());
            }
        }
        Ok(Value::Null)
    }

    async fn next(&mut self) -> Result<Value> {
        let mut buffer = [0; 4096];
        while !self.has_exited {
            if let Some(end) = self.unread.iter().position(|&byte| byte == b'\n') {
                let line = self.unread.drain(..=end);
                let message: Value = serde_json::from_slice(line.as_slice()).unwrap_or_default();
                if message["event"] == "SHUTDOWN" {
                    self.shutdown = message["data"]["reason"].as_str().map(Into::into);
                }
                return Ok(message);
            }
            let length = (self.qemu.read(&mut buffer).await).or_host("cannot read from QEMU")?;
            self.unread.extend(&buffer[..length]);
            self.has_exited = length == 0;
        }
        Ok(Value::Null)
    }
}
