//! The plans: a crash at every step against each habit, and random mixes.

use fastrand::Rng;

use super::habits::Mishap::{self, *};
use super::habits::Quirk::{self, *};
use super::habits::Request::{self, *};
use super::habits::{Habit, MISHAPS, QUIRKS};
use super::verdict::{Outcome, judge};
use super::{Crash, Deed, Flaw, Plan};
use crate::lifecycle::{OnUncertain, Transport};

fn one_job(habit: Habit) -> Plan {
    Plan { printers: vec![habit], deeds: vec![(0, Deed::PrintWithKey)], ..Plan::default() }
}

fn passes(plan: &Plan) -> Outcome {
    judge(plan).unwrap_or_else(|why| panic!("{why}\n{plan:?}"))
}

/// The plan once for each of its steps, with a crash there.
fn with_each_crash(plan: &Plan, crash: Crash) -> impl Iterator<Item = Plan> {
    let steps = passes(&Plan { flaw: None, ..plan.clone() }).steps;
    (0..=steps).map(move |step| Plan {
        seed: plan.seed << 16 | step as u64,
        crashes: vec![(step, crash)],
        ..plan.clone()
    })
}

fn survives_each_power_cut(habits: impl IntoIterator<Item = Habit>) {
    for (seed, habit) in (0..).zip(habits) {
        with_each_crash(&Plan { seed, ..one_job(habit) }, Crash::PowerCut).for_each(|plan| drop(passes(&plan)));
    }
}

fn busy_day() -> Plan {
    let deeds = [Deed::Stack, Deed::Print, Deed::PrintStack, Deed::DropFile].map(|deed| (5, deed));
    Plan { deeds: deeds.to_vec(), ..one_job(Habit::ipp(&[], &[])) }
}

#[test]
fn a_well_behaved_printer_prints_each_job_once_and_holds_none_wherever_we_crash() {
    for crash in [Crash::Kill, Crash::PowerCut] {
        for plan in with_each_crash(&busy_day(), crash) {
            assert!(passes(&plan).jobs.iter().all(|(job, sheets)| job.reason.as_str() == "confirmed" && *sheets == 2));
        }
    }
}

#[test]
fn a_second_crash_during_the_recovery_does_no_harm() {
    for plan in with_each_crash(&one_job(Habit::ipp(&[], &[])), Crash::Kill).step_by(2) {
        for step in 0..36 {
            passes(&Plan { crashes: vec![plan.crashes[0], (step, Crash::PowerCut)], ..plan.clone() });
        }
    }
}

#[test]
fn a_crash_at_every_step_against_each_quirk() {
    survives_each_power_cut(QUIRKS.map(|quirk| Habit::ipp(&[quirk], &[])));
    let pairs =
        [[Streams, NoHistory], [Streams, CountsNothing], [NoCreateJob, GivesNoId], [CannotReadPdf, CannotCancel]];
    survives_each_power_cut(pairs.map(|quirks| Habit::ipp(&quirks, &[])));
}

#[test]
fn a_crash_at_every_step_against_each_mishap_to_a_document() {
    for quirks in [&[][..], &[NoCreateJob], &[Streams, CountsNothing]] {
        survives_each_power_cut(MISHAPS[1..].iter().map(|mishap| Habit::ipp(quirks, &[(Document, *mishap)])));
    }
}

#[test]
fn a_crash_at_every_step_against_each_mishap_to_another_request() {
    for mishap in [LostRequest, LostReply, Busy, Offline, Reboot] {
        survives_each_power_cut([
            Habit::ipp(&[], &[(Create, mishap)]),
            Habit::ipp(&[HidesNames], &[(Question, mishap)]),
            Habit::ipp(&[], &[(Document, Reset), (Cancel, mishap)]),
        ]);
    }
}

#[test]
fn a_crash_at_every_step_on_port_9100_and_into_a_folder() {
    for (transport, quirks) in [(Transport::Raw, &[][..]), (Transport::Raw, &[Confirms]), (Transport::Folder, &[])] {
        let mishaps = [Nothing, Offline, LostReply, Reset, Stall];
        survives_each_power_cut(mishaps.map(|mishap| Habit::new(transport, quirks, &[(Document, mishap)])));
    }
    let resent = Plan { on_uncertain: OnUncertain::Resend, ..one_job(Habit::new(Transport::Raw, &[], &[])) };
    let jobs = with_each_crash(&resent, Crash::PowerCut).map(|plan| passes(&plan).jobs.remove(0));
    let sheets: Vec<u32> = jobs.map(|(_, sheets)| sheets).collect();
    assert_eq!((sheets.iter().min(), sheets.iter().max()), (Some(&2), Some(&4)));
}

#[test]
fn a_crash_at_every_step_of_a_pool_and_of_a_fallback() {
    let printers = vec![Habit::ipp(&[], &[(Probe, Offline)]), Habit::ipp(&[], &[])];
    for (deed, has_fallback) in [(Deed::PrintToPool, false), (Deed::PrintWithKey, true)] {
        let plan = Plan { printers: printers.clone(), has_fallback, deeds: vec![(0, deed); 2], ..Plan::default() };
        assert!(passes(&plan).jobs.iter().all(|(job, _)| job.printer == "1"));
        with_each_crash(&plan, Crash::PowerCut).for_each(|plan| drop(passes(&plan)));
    }
}

#[test]
fn a_store_that_loses_its_last_commits_at_any_step_is_rebuilt() {
    let rebuilds: usize = with_each_crash(&busy_day(), Crash::Damage).map(|plan| passes(&plan).rebuilds).sum();
    assert!(rebuilds > 50, "{rebuilds}");
}

#[test]
fn each_habit_has_its_right_ending() {
    type Case<'a> = (&'a [Quirk], &'a [(Request, Mishap)], &'a str, u32);
    let cases: &[Case] = &[
        (&[NoCreateJob], &[(Document, LostReply)], "confirmed", 2),
        (&[NoCreateJob, HidesNames], &[(Document, LostReply)], "delivery-uncertain", 2),
        (&[NoCreateJob], &[(Document, LostRequest)], "delivery-uncertain", 0),
        (&[], &[(Document, LostRequest)], "confirmed", 2),
        (&[NoCreateJob, CountsNothing], &[(Document, LostReply)], "confirmed", 2),
        (&[DeniesItsJobs], &[], "sent", 2),
        (&[Gateway], &[], "sent", 2),
        (&[], &[(Create, Busy); 9], "confirmed", 2),
        (&[], &[(Create, InternalError); 5], "printer-error", 0),
        (&[NoCreateJob], &[(Document, LateBusy)], "confirmed", 2),
        (&[NoCreateJob], &[(Document, LateBusyAndPrints)], "confirmed", 2),
        (&[NoCreateJob, HidesNames], &[(Document, LateBusyAndPrints)], "sent", 4),
        (&[], &[(Document, CoverOpen)], "confirmed", 2),
        (&[], &[(Document, Reset), (Cancel, LostRequest)], "confirmed", 2),
        (&[Streams], &[(Document, Reset)], "delivery-uncertain", 1),
        (&[Streams, NoCreateJob, HidesNames], &[(Document, Jam)], "delivery-uncertain", 1),
        (&[HidesNames], &[(Document, Reboot)], "delivery-uncertain", 0),
        (&[MasksNames], &[(Question, Nothing), (Question, LostReply)], "confirmed", 2),
        (&[ShortensNames], &[(Document, LostReply)], "confirmed", 2),
        (&[CreateJobNotHonoured], &[], "confirmed", 2),
        (&[CannotReadPdf, CannotCancel], &[], "confirmed", 2),
        (&[CannotReadPdf, CountsNothing], &[], "refused-by-printer", 0),
    ];
    for (quirks, mishaps, reason, sheets) in cases {
        let (job, printed) = passes(&one_job(Habit::ipp(quirks, mishaps))).jobs.remove(0);
        assert_eq!((job.reason.as_str(), printed), (*reason, *sheets), "{quirks:?} {mishaps:?}: {}", job.message);
    }
}

fn random_plan(seed: u64) -> Plan {
    use Deed::*;
    let rng = &mut Rng::with_seed(seed);
    let is_healthy = rng.u8(..6) == 0;
    let habit = |rng: &mut Rng| if is_healthy { Habit::ipp(&[], &[]) } else { Habit::random(rng) };
    let printers: Vec<Habit> = (0..rng.usize(1..=2)).map(|_| habit(rng)).collect();
    let mut deeds = vec![(0, PrintWithKey)];
    for index in 1..rng.usize(2..7) {
        let of = Some(rng.usize(..index)).filter(|of| !matches!(deeds[*of].1, Cancel(_) | Hold(_) | Release(_)));
        let of = of.unwrap_or(0);
        let choices =
            [Print, PrintWithKey, DropFile, PrintToPool, Stack, PrintStack, Cancel(of), Hold(of), Release(of)];
        deeds.push(([0, 3, 20, 200_000][rng.usize(..4)], choices[rng.usize(..choices.len())]));
    }
    let kinds = if rng.u8(..5) == 0 { 3 } else { 2 };
    let crash = |rng: &mut Rng| (rng.usize(..70), [Crash::Kill, Crash::PowerCut, Crash::Damage][rng.usize(..kinds)]);
    Plan {
        seed,
        has_fallback: printers.len() == 2 && rng.bool(),
        printers,
        on_uncertain: if rng.u8(..4) == 0 { OnUncertain::Resend } else { OnUncertain::Hold },
        deeds,
        crashes: (0..rng.usize(..5)).map(|_| crash(rng)).collect(),
        flaw: None,
    }
}

/// `PRINTD_SIMULATIONS` asks for a longer search.
#[test]
fn random_mixes_of_printers_people_and_crashes() {
    let runs = std::env::var("PRINTD_SIMULATIONS").map_or(2000, |runs| runs.parse().unwrap());
    let broken: Vec<_> = (0..runs).map(random_plan).filter_map(|plan| Some((judge(&plan).err()?, plan))).collect();
    let shortest = broken.iter().map(|(why, plan)| format!("{why}\n{plan:?}")).min_by_key(String::len);
    assert!(broken.is_empty(), "{} runs broke a promise, such as: {}", broken.len(), shortest.unwrap());
}

#[test]
fn breaking_the_write_ahead_order_is_caught() {
    for (flaw, harm) in [
        (Flaw::ActBeforeRecordIsDurable, "it printed twice"),
        (Flaw::AcknowledgeBeforeSync, "lost"),
        (Flaw::StoreNeverSyncs, "did not confirm"),
    ] {
        let plan = Plan { flaw: Some(flaw), ..one_job(Habit::ipp(&[], &[])) };
        let mut failures = with_each_crash(&plan, Crash::PowerCut).filter_map(|plan| judge(&plan).err());
        assert!(failures.any(|why| why.contains(harm)), "{flaw:?}");
    }
}
