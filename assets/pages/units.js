"use strict";
// Spells the page's winds and times in the reader's own unit and zone, and remembers that choice for every page.

// The choice. Until the page has loaded, all is as it was issued.
const spelling = { unit: null, zone: "" };

const spellTime = (seconds, form, issued) => {
  if (!spelling.zone) return issued;
  const [day, clock] = [{ day: "numeric", month: "short" }, { hour: "2-digit", minute: "2-digit" }];
  const wanted = { weekday: "short", ...day, ...clock, timeZone: spelling.zone, timeZoneName: "short" };
  spelling.formats ??= {};
  const format = (spelling.formats[spelling.zone] ??= Intl.DateTimeFormat("en-GB", wanted));
  const part = Object.fromEntries(format.formatToParts(1000 * seconds).map(({ type, value }) => [type, value]));
  const forms = { d: `${part.day} ${part.month.slice(0, 3)}`, c: `${part.hour}:${part.minute}`, z: part.timeZoneName };
  return { ...forms, s: `${forms.d} ${forms.c}`, t: `${part.weekday} ${forms.d} ${forms.c} ${forms.z}` }[form];
};

const spellSpeed = (kt, issued) => (spelling.unit ? `${Math.round(kt * spelling.unit.value)} ${spelling.unit.text}` : issued);

// A sentence as src/report/spans.rs keeps it.
const spell = (sentence) =>
  sentence.replace(/\ue000(.)(.*?)\ue001(.*?)\ue002/g, (_, kind, value, issued) =>
    kind === "v" ? spellSpeed(value, issued) : spellTime(value, kind, issued),
  );

addEventListener("DOMContentLoaded", () => {
  const STORED = "barotrope-spelling";
  const [choices, unit, zone] = ["choices", "unit", "zone"].map((id) => document.getElementById(id));
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if (own !== "UTC") zone.add(new Option(`${own} (yours)`, own));
  for (const name of Intl.supportedValuesOf("timeZone")) zone.add(new Option(name));
  const all = (selector) => [...document.querySelectorAll(selector)];
  const times = all("[data-time]").map((span) => ({ span, issued: span.textContent }));

  const show = () => {
    Object.assign(spelling, { unit: unit.selectedOptions[0], zone: zone.value });
    for (const { span, issued } of times) span.textContent = spellTime(span.dataset.time, span.dataset.form, issued);
    for (const span of all("[data-kt]")) span.textContent = spellSpeed(span.dataset.kt);
    for (const span of all("[data-symbol]")) span.textContent = spelling.unit.text;
    for (const axis of all("[data-unit]")) axis.setAttribute("display", axis.dataset.unit === spelling.unit.text ? "inline" : "none");
    dispatchEvent(new Event("spelling"));
  };

  // A browser may refuse to store anything, and the choice then lasts only as long as the page.
  const remember = () => {
    try {
      localStorage.setItem(STORED, JSON.stringify({ unit: unit.selectedOptions[0].text, zone: zone.value }));
    } catch {}
    show();
  };
  const recall = () => {
    try {
      const stored = JSON.parse(localStorage.getItem(STORED));
      unit.value = [...unit.options].find(({ text }) => text === stored.unit)?.value ?? unit.value;
      if ([...zone.options].some(({ value }) => value === stored.zone)) zone.value = stored.zone;
    } catch {}
    show();
  };
  choices.addEventListener("change", remember);
  // Going back may bring a page out of the browser's cache as it was left.
  for (const event of ["pageshow", "storage"]) addEventListener(event, recall);
  recall();
  choices.hidden = false;
});
