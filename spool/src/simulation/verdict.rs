//! The promises, checked against the paper and the books when a run has come to rest.

use job::delivery::{RemoteState, Sent};
use job::{Job, Reason, State};

use super::habits::{Habit, Quirk};
use super::printer::{SHEETS, Task};
use super::world::{STACK, World};
use super::{Crash, Deed, Plan};
use crate::Books;
use crate::lifecycle::OnUncertain;
use crate::shelf::Shelf;

type Verdict<T = ()> = Result<T, String>;

macro_rules! require {
    ($holds:expr, $($otherwise:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err(format!($($otherwise)+));
        }
    };
}

/// What a run that kept every promise came to.
pub(super) struct Outcome {
    pub(super) steps: usize,
    pub(super) rebuilds: usize,
    /// Each job, with the sheets of it that came out.
    pub(super) jobs: Vec<(Job, u32)>,
}

pub(super) fn judge(plan: &Plan) -> Verdict<Outcome> {
    let mut world = World::new(plan);
    let books = world.run().map_err(|failure| failure.to_string())?;
    let jobs = books.jobs(true, 0, 1000).unwrap();
    let trial = Trial { world: &world, plan, books: &books, jobs: &jobs };
    trial.nothing_is_lost()?;
    for job in &jobs {
        trial.tells_the_truth(job).map_err(|why| format!("{why}: {job:?}, {:?}", trial.tasks(job)))?;
    }
    trial.order_holds()?;
    trial.each_set_prints_once()?;
    require!(world.rebuilds == 0 || trial.is_damaged(), "a crash was taken for damage");
    let sheets = |job: &Job| (job.clone(), trial.tasks(job).iter().map(|task| task.sheets).sum());
    let steps = world.machine.state().steps;
    Ok(Outcome { steps, rebuilds: world.rebuilds, jobs: jobs.iter().map(sheets).collect() })
}

struct Trial<'a> {
    world: &'a World<'a>,
    plan: &'a Plan,
    books: &'a Books,
    jobs: &'a [Job],
}

fn deed_of(job: &Job) -> usize {
    job.title.split(' ').next().unwrap().parse().unwrap()
}

impl Trial<'_> {
    fn tasks(&self, job: &Job) -> Vec<&Task> {
        self.world.printers.iter().flat_map(|printer| &printer.tasks).filter(|task| task.of == Some(job.id)).collect()
    }

    fn is_damaged(&self) -> bool {
        self.plan.crashes.iter().any(|(_, crash)| *crash == Crash::Damage)
    }

    fn was_asked(&self, deed: fn(usize) -> Deed, job: &Job) -> bool {
        self.plan.deeds.iter().any(|(_, done)| *done == deed(deed_of(job)))
    }

    fn any_printer(&self, has: impl Fn(&Habit) -> bool) -> bool {
        self.plan.printers.iter().any(has)
    }

    fn nothing_is_lost(&self) -> Verdict {
        for (index, ((_, deed), answer)) in self.plan.deeds.iter().zip(&self.world.answers).enumerate() {
            let made: Vec<_> = self.jobs.iter().filter(|job| deed_of(job) == index).map(|job| job.id).collect();
            let wanted = match deed {
                Deed::Stack | Deed::Cancel(_) | Deed::Hold(_) | Deed::Release(_) => continue,
                Deed::DropFile => 2,
                _ => 1,
            };
            require!(made.len() <= wanted, "deed {index} was accepted twice, as {made:?}");
            let is_kept = |ids: &Vec<_>| made.len() == wanted && (ids.is_empty() || *ids == made);
            require!(answer.as_ref().is_none_or(is_kept), "lost: deed {index} got {answer:?}, and there is {made:?}");
        }
        let ids: Vec<_> = self.jobs.iter().map(|job| job.id).collect();
        require!(self.world.machine.ids().unwrap() == ids, "lost: the files are not those of the jobs {ids:?}");
        Ok(())
    }

    fn tells_the_truth(&self, job: &Job) -> Verdict {
        let tasks = self.tasks(job);
        let copies = tasks.iter().filter(|task| task.sheets > 0).count();
        let whole = tasks.iter().filter(|task| task.sheets == SHEETS).count();
        let is_resent = self.plan.on_uncertain == OnUncertain::Resend || self.was_asked(Deed::Release, job);
        let may_be_unseen = self.any_printer(Habit::can_print_unseen);
        // A rebuild loses warnings.
        let is_warned = job.warnings.iter().any(|warning| warning.contains("twice")) || self.world.rebuilds > 0;
        let is_excused = (is_resent || may_be_unseen) && is_warned;
        let was_cut_short = may_be_unseen && job.message.contains("some or all of it may have printed");
        require!(copies <= 1 || is_excused || was_cut_short, "it printed twice");

        match (job.state, &job.reason) {
            (State::Completed, reason) if *reason == Reason::CONFIRMED => {
                require!(whole == 1 && copies == 1 || (whole >= 1 && is_resent && is_warned), "it is not one copy");
            }
            (State::Completed, _) => {
                let is_in_doubt = job.warnings.iter().any(|warning| warning.contains("check that it printed"));
                let may_be_empty = self.any_printer(|habit| habit.has(Quirk::CompletesEmptyJobs));
                let arrived = tasks.iter().any(|task| task.received == Sent::All);
                require!(arrived || (may_be_empty && (is_in_doubt || is_warned)), "lost: it never arrived");
            }
            (State::Canceled, _) => {
                require!(self.was_asked(Deed::Cancel, job) || self.is_damaged(), "lost: nobody canceled it");
                let says_unsent = job.message.contains("before anything");
                require!(copies == 0 || !says_unsent, "it printed, and says that it did not");
            }
            (State::Aborted, _) => {
                require!(!self.plan.printers.iter().all(|habit| habit.quirks.is_empty()), "lost: it was given up");
            }
            (State::Held, reason) if *reason == Reason::DELIVERY_UNCERTAIN => {}
            (State::Held, reason) if *reason == Reason::HELD_BY_USER => {
                require!(self.was_asked(Deed::Hold, job) || self.is_damaged(), "nobody held it");
            }
            (State::Held, _) => {
                require!(copies == 0 || is_excused, "it printed, and says that it did not");
            }
            (State::Pending | State::Processing, _) => return Err("it is stuck".to_owned()),
        }
        let is_left_alone = !self.was_asked(Deed::Cancel, job) && !self.was_asked(Deed::Hold, job);
        if self.plan.printers.iter().all(Habit::is_well_behaved) && is_left_alone && !self.is_damaged() {
            require!(job.reason == Reason::CONFIRMED && copies == 1, "a well-behaved printer did not confirm it");
        }
        Ok(())
    }

    fn order_holds(&self) -> Verdict {
        let tasks = self.world.printers.iter().flat_map(|printer| &printer.tasks);
        let is_strangers = |task: &&Task| task.of.is_none();
        require!(
            tasks.filter(is_strangers).all(|task| task.state != RemoteState::Canceled),
            "somebody else's job was canceled"
        );
        let keeps_its_place =
            |job: &&Job| self.plan.deeds[deed_of(job)].1 != Deed::PrintToPool && !self.was_asked(Deed::Release, job);
        let printed = self.world.printers[0].tasks.iter().filter(|task| task.sheets > 0);
        let jobs = printed.filter_map(|task| self.jobs.iter().find(|job| Some(job.id) == task.of));
        let order: Vec<_> = jobs.filter(keeps_its_place).map(|job| job.id).collect();
        // A job that a fallback took and gave back comes after those that the printer did meanwhile.
        require!(order.is_sorted() || self.plan.has_fallback, "the order was {order:?}");
        Ok(())
    }

    /// A stacked set is on its stack or in one job that is still good, never both and never neither.
    fn each_set_prints_once(&self) -> Verdict {
        let good = self.jobs.iter().filter(|job| matches!(job.state, State::Completed | State::Held));
        let mut sets: Vec<usize> = Vec::new();
        for frozen in good.filter_map(|job| self.books.frozen_stack(job.id).unwrap()) {
            sets.extend(serde_json::from_str::<Vec<usize>>(frozen.get()).unwrap());
        }
        sets.extend(self.books.stack(STACK).unwrap().iter().map(|set| set.data.get().parse::<usize>().unwrap()));
        sets.sort_unstable();
        let stacked: Vec<_> = (0..self.plan.deeds.len()).filter(|n| self.plan.deeds[*n].1 == Deed::Stack).collect();
        require!(sets == stacked || self.world.rebuilds > 0, "of the sets {stacked:?} there are {sets:?}");
        Ok(())
    }
}
