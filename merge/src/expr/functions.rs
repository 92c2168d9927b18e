//! The function library: one row of the table for each function.

use std::ops::RangeInclusive;

use job::text::{excerpt, suggest};
use rust_decimal::{Decimal, prelude::ToPrimitive};

use super::aggregate::Kind;
use super::operators::NOT_A_NUMBER;
use super::{Expr, Scope, Value};
use crate::error::{Result, fault};
use crate::pattern::{Moment, round};

/// Arguments come unevaluated, so that `IF` works out only the branch it takes. Their number has been checked.
type Body = for<'a> fn(&mut Scope<'a>, &'a [Expr]) -> Result<Value<'a>>;

#[derive(Debug)]
pub(crate) struct Function {
    name: &'static str,
    arguments: RangeInclusive<usize>,
    body: Body,
}

const fn function(name: &'static str, arguments: RangeInclusive<usize>, body: Body) -> Function {
    Function { name, arguments, body }
}

static FUNCTIONS: [Function; 9] = [
    function("ABS", 1..=1, |scope, a| Ok(number(scope, &a[0])?.map_or(Value::Undefined, |n| Value::Number(n.abs())))),
    function("CURRENT_DATE", 0..=0, |scope, _| {
        Ok(Value::Moment(Moment::Date(scope.settings.time_zone.to_datetime(scope.settings.now).date())))
    }),
    function("IF", 2..=3, |scope, a| {
        let branch = a.get(if scope.holds(&a[0])? { 1 } else { 2 });
        branch.map_or(Ok(Value::Undefined), |branch| scope.eval(branch))
    }),
    function("LENGTH", 1..=1, |scope, a| of_text(scope, &a[0], |text| Value::Number(text.chars().count().into()))),
    function("LOWER", 1..=1, |scope, a| of_text(scope, &a[0], |text| Value::Text(text.to_lowercase().into()))),
    function("MAX", 2..=100, |scope, a| extreme(Kind::Max, scope, a)),
    function("MIN", 2..=100, |scope, a| extreme(Kind::Min, scope, a)),
    function("ROUND", 1..=2, rounded),
    function("UPPER", 1..=1, |scope, a| of_text(scope, &a[0], |text| Value::Text(text.to_uppercase().into()))),
];

impl Function {
    pub(super) fn apply<'a>(&self, scope: &mut Scope<'a>, arguments: &'a [Expr]) -> Result<Value<'a>> {
        (self.body)(scope, arguments)
    }
}

fn find(name: &str) -> Option<&'static Function> {
    FUNCTIONS.iter().find(|function| function.name.eq_ignore_ascii_case(name))
}

pub(super) fn needs_no_brackets(name: &str) -> bool {
    find(name).is_some_and(|function| *function.arguments.end() == 0)
}

pub(super) fn call(name: &str, arguments: Vec<Expr>) -> Result<Expr> {
    let names = FUNCTIONS.iter().map(|function| function.name);
    let function = find(name).ok_or_else(|| fault!("no function '{}'; {}", excerpt(name), suggest(name, names)))?;
    if function.arguments.contains(&arguments.len()) {
        return Ok(Expr::Call(function, arguments));
    }
    let (least, most) = function.arguments.clone().into_inner();
    let wanted = if least == most { least.to_string() } else { format!("{least} to {most}") };
    Err(fault!("{} has the wrong number of arguments, {}; give it {wanted}", function.name, arguments.len()))
}

fn number<'a>(scope: &mut Scope<'a>, argument: &'a Expr) -> Result<Option<Decimal>> {
    let value = scope.eval(argument)?;
    let number = value.to_number();
    if number.is_none() && !value.is_undefined() {
        scope.warn(NOT_A_NUMBER);
    }
    Ok(number)
}

fn of_text<'a>(scope: &mut Scope<'a>, argument: &'a Expr, work: fn(&str) -> Value<'a>) -> Result<Value<'a>> {
    let value = scope.eval(argument)?;
    let text = scope.text(&value);
    scope.spend_on_text(text.len())?;
    Ok(work(&text))
}

fn extreme<'a>(kind: Kind, scope: &mut Scope<'a>, arguments: &'a [Expr]) -> Result<Value<'a>> {
    let mut values = Vec::new();
    for argument in arguments {
        values.extend(scope.eval(argument)?.each().iter().filter(|value| !value.is_undefined()).cloned());
    }
    Ok(kind.reduce(scope, values))
}

fn rounded<'a>(scope: &mut Scope<'a>, arguments: &'a [Expr]) -> Result<Value<'a>> {
    let places = arguments.get(1).map_or(Ok(Some(Decimal::ZERO)), |places| number(scope, places))?;
    let (Some(value), Some(places)) = (number(scope, &arguments[0])?, places) else { return Ok(Value::Undefined) };
    let result = match places.to_i32() {
        Some(places @ 0..=28) => Some(round(value, places.unsigned_abs())),
        Some(places @ -18..0) => {
            let unit = Decimal::from(10u64.pow(places.unsigned_abs()));
            round(value / unit, 0).checked_mul(unit)
        }
        _ => None,
    };
    Ok(result.map_or_else(|| scope.warn("ROUND cannot round to that place; give one from -18 to 28"), Value::Number))
}
