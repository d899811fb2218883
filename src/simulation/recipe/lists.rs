//! The lists in a simulation's file, and the member that each of their places makes.

use super::keys::MemberRecipe;
use crate::error::{Result, bad, require};
use crate::simulation::MOST_MEMBERS;
use serde::Deserialize;
use toml::{Table, Value};

/// Keys whose values are lists within one member.
const OWN_LISTS: [&str; 3] = ["radius_km", "wind_ms", "levels_hpa"];

/// How several lists make members.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Combine {
    /// The nth member takes the nth of each.
    #[default]
    InStep,
    /// There is a member for every combination.
    Every,
}

/// One list, and where it stands.
#[derive(Debug, Clone)]
struct List {
    table: &'static str,
    /// Which of the vortices, in that table.
    vortex: Option<usize>,
    key: String,
    values: Vec<Value>,
    /// The members that share a value before the next is taken.
    repeats: usize,
}

impl List {
    fn value(&self, member: usize) -> &Value {
        &self.values[member / self.repeats % self.values.len()]
    }

    /// What the result calls it.
    fn name(&self) -> String {
        let name = match (self.vortex, &*self.key) {
            (Some(_), "x") => "start_x",
            (Some(_), "y") => "start_y",
            (Some(_), "shape") => "shape_b",
            (_, key) => key,
        };
        match self.vortex {
            Some(index @ 1..) => format!("{name}_{}", index + 1),
            _ => name.into(),
        }
    }
}

fn number(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|whole| whole as f64))
}

/// The values of `{ from = 60, to = 170, count = 12 }`, which are evenly spaced.
fn spaced(range: &Table) -> Option<Vec<Value>> {
    let [from, to] = ["from", "to"].map(|key| range.get(key));
    let count =
        usize::try_from(range.get("count")?.as_integer()?).ok().filter(|count| (2..=MOST_MEMBERS).contains(count))?;
    let [first, last] = [number(from?)?, number(to?)?];
    let mut values = vec![];
    for k in 0..count {
        let value = first + (last - first) * k as f64 / (count - 1) as f64;
        values.push(if value.fract() == 0.0 && value.abs() < 1e15 {
            Value::Integer(value as i64)
        } else {
            Value::Float(value)
        });
    }
    (range.len() == 3).then_some(values)
}

/// A file, with its lists taken out.
#[derive(Debug, Clone)]
pub struct Lists {
    /// As it was given.
    text: String,
    rest: Table,
    lists: Vec<List>,
    members: usize,
}

/// Takes the lists out of one table.
fn take_lists(name: &'static str, vortex: Option<usize>, table: &mut Table, lists: &mut Vec<List>) -> Result<()> {
    for (key, value) in table.iter_mut().filter(|(key, _)| !OWN_LISTS.contains(&key.as_str())) {
        let values = match value {
            Value::Array(values) => std::mem::take(values),
            Value::Table(range) => spaced(range)
                .ok_or_else(|| bad!("{name}.{key} is a table. For a range write {{ from = 1, to = 2, count = 11 }}"))?,
            _ => continue,
        };
        require!(
            name != "plane" || ["f0", "beta"].contains(&&**key),
            "plane.{key} is a list. All members share one domain, so give one value"
        );
        require!(
            !values.is_empty() && values.iter().all(|value| number(value).is_some()),
            "{name}.{key} must be a list of one or more numbers"
        );
        lists.push(List { table: name, vortex, key: key.clone(), values, repeats: 1 });
    }
    Ok(())
}

impl Lists {
    pub fn find(mut rest: Table) -> Result<Self> {
        let text = rest.to_string();
        let combine = rest.remove("combine").map_or(Ok(Combine::default()), Combine::deserialize);
        let combine = combine.map_err(|_| bad!("combine must be \"in-step\" or \"every\""))?;
        let mut lists = vec![];
        for name in ["plane", "physics", "state", "vortex"] {
            match rest.get_mut(name) {
                Some(Value::Table(_)) if name == "vortex" => {
                    return Err(bad!("write each vortex under [[vortex]], with two brackets"));
                }
                Some(Value::Table(table)) => take_lists(name, None, table, &mut lists)?,
                Some(Value::Array(tables)) => {
                    for (index, table) in tables.iter_mut().enumerate() {
                        table
                            .as_table_mut()
                            .map_or(Ok(()), |table| take_lists(name, Some(index), table, &mut lists))?;
                    }
                }
                _ => {}
            }
        }
        let mut members = 1usize;
        for list in lists.iter_mut().rev().filter(|list| list.values.len() > 1) {
            let count = list.values.len();
            if combine == Combine::Every {
                list.repeats = members;
                members = members.saturating_mul(count);
            } else {
                require!(
                    members == 1 || members == count,
                    "{}.{} has {count} values, and another list has {members}. Give them the same length, or set combine = \"every\"",
                    list.table,
                    list.key
                );
                members = count;
            }
        }
        require!(members <= MOST_MEMBERS, "its lists make {members} members. Give at most {MOST_MEMBERS}");
        Ok(Self { text, rest, lists, members })
    }

    pub fn members(&self) -> usize {
        self.members
    }

    pub fn text(&self) -> String {
        self.text.clone()
    }

    pub fn member(&self, index: usize) -> Result<MemberRecipe> {
        let mut whole = self.rest.clone();
        for list in &self.lists {
            let table = &mut whole[list.table];
            let table = if let Some(vortex) = list.vortex { &mut table[vortex] } else { table };
            table[&list.key] = list.value(index).clone();
        }
        whole.try_into().map_err(|cause: toml::de::Error| bad!("{}", cause.to_string().trim_end().replace('\n', " ")))
    }

    /// Each list's name in a result, and its value in each member.
    pub fn by_name(&self) -> impl Iterator<Item = (String, Vec<f64>)> {
        self.lists
            .iter()
            .map(|list| (list.name(), (0..self.members).filter_map(|member| number(list.value(member))).collect()))
    }
}
