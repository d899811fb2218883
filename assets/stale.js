"use strict";
// A static page cannot know that its site has stopped, so the reader's own clock says when it is out of date.
{
  const check = () => {
    for (const warning of document.querySelectorAll(".stale")) {
      const hours = (Date.now() / 1000 - warning.dataset.start) / 3600;
      warning.querySelector("span").textContent = hours < 72 ? `${Math.floor(hours)} h` : `${Math.floor(hours / 24)} days`;
      warning.hidden = hours <= Number(warning.dataset.freshHours);
    }
  };
  addEventListener("DOMContentLoaded", check);
  setInterval(check, 60_000);
}
