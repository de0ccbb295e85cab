//! `check`: a line of JSON out for each line of JSON in.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::process::ExitCode;
use std::time::SystemTime;

use sitepass_gateway::{Answer, Question};
use sitepass_resolver::{Snapshot, Visit};

const LINE_LIMIT: u64 = Question::SIZE_LIMIT as u64;

pub(crate) struct Checker {
    pub(crate) snapshot: Snapshot,
    pub(crate) explain: bool,
    pub(crate) clock: fn() -> SystemTime,
}

impl Checker {
    /// Answers every line that is not blank. A bad line is denied, and makes the run a failure.
    pub(crate) fn run(&self, input: impl Read, output: impl Write) -> io::Result<ExitCode> {
        let (mut input, mut output) = (BufReader::new(input), BufWriter::new(output));
        let (mut line, mut code) = (Vec::new(), ExitCode::SUCCESS);
        for number in 1_u64.. {
            // A caller may wait for each answer before it asks again.
            if !input.buffer().contains(&b'\n') {
                output.flush()?;
            }
            line.clear();
            let length = input.by_ref().take(LINE_LIMIT).read_until(b'\n', &mut line)?;
            let text = line.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&line).trim_ascii();
            let answer = if length == 0 {
                break;
            } else if length as u64 == LINE_LIMIT && !line.ends_with(b"\n") {
                input.skip_until(b'\n')?;
                Err("it is longer than 64 KiB".to_owned())
            } else if text.is_empty() {
                continue;
            } else {
                self.answer(text, self.explain)
            };
            let answer = answer.unwrap_or_else(|why| {
                let _ = writeln!(io::stderr(), "error: line {number}: {why}");
                code = ExitCode::FAILURE;
                Answer::invalid(why)
            });
            serde_json::to_writer(&mut output, &answer)?;
            output.write_all(b"\n")?;
        }
        output.flush().map(|()| code)
    }

    pub(crate) fn answer(&self, line: &[u8], explain: bool) -> Result<Answer<'_>, String> {
        let question = Question::parse(line)?;
        let (product, wanted) = question.asks_for(&self.snapshot)?;
        let mut visit = Visit::new(question.address()?, question.at()?.unwrap_or_else(self.clock));
        if let Some(referrer) = &question.referrer {
            visit = visit.with_referrer(referrer);
        }
        if let Some([name, password]) = question.user()? {
            visit = visit.with_password(name, password);
        }
        let wanted = wanted.settled(&self.snapshot, product, &visit);
        let visit = wanted.name_in(visit);
        let answer_of = |decision| Answer::of(&self.snapshot, product, &visit, &decision);
        if !explain {
            return Ok(answer_of(self.snapshot.decide(product, &visit)));
        }
        let explanation = self.snapshot.explain(product, &visit);
        let mut answer = answer_of(explanation.decision);
        answer.explanation = Some(explanation.to_string().lines().map(str::to_owned).collect());
        Ok(answer)
    }
}
