"use strict";
// Rewrites the page's marked winds and times in the reader's own unit and zone. Figures stay in knots and UTC.
addEventListener("DOMContentLoaded", () => {
  const [choices, unit, zone] = ["choices", "unit", "zone"].map((id) => document.getElementById(id));
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if (own !== "UTC") zone.add(new Option(`${own} (yours)`, own));
  for (const name of Intl.supportedValuesOf("timeZone")) zone.add(new Option(name));

  const times = [...document.querySelectorAll("[data-time]")].map((span) => ({ span, issued: span.textContent }));
  const showTimes = () => {
    const parts = { weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" };
    const format = Intl.DateTimeFormat("en-GB", { ...parts, timeZone: zone.value || "UTC", timeZoneName: "short" });
    for (const { span, issued } of times) {
      span.textContent = zone.value ? format.format(1000 * span.dataset.time).replaceAll(",", "") : issued;
    }
  };
  const showWinds = () => {
    for (const span of document.querySelectorAll("[data-kt]")) {
      span.textContent = `${Math.round(span.dataset.kt * unit.value)} ${unit.selectedOptions[0].text}`;
    }
  };
  zone.addEventListener("change", showTimes);
  unit.addEventListener("change", showWinds);
  choices.hidden = false;
});
