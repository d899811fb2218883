"use strict";
// A static page cannot know that its site has stopped, so the reader's own clock says when it is out of date.
{
  const check = () => {
    for (const warning of document.querySelectorAll(".stale")) {
      const hours = (Date.now() / 1000 - warning.dataset.start) / 3600;
      warning.querySelector(".age").textContent = hours < 72 ? `${Math.floor(hours)} h` : `${Math.floor(hours / 24)} days`;
      warning.hidden = hours <= Number(warning.dataset.freshHours);
    }
  };

  // A run's own files never change, so its storm's folder has a script that names the newest run.
  const replaced = document.getElementById("replaced");
  window.newestRun = (folder) => {
    replaced.hidden = folder <= replaced.dataset.folder;
    replaced.querySelector("a").href = `../${folder}/report.html`;
  };
  const ask = () => {
    const script = document.head.appendChild(document.createElement("script"));
    script.onload = script.onerror = () => script.remove();
    script.src = `../newest.js?${Date.now()}`;
  };

  const refresh = () => {
    check();
    if (replaced) ask();
  };
  addEventListener("pageshow", refresh);
  setInterval(refresh, 60_000);
  check();
}
