// The box at the head of a table ticks every row.
"use strict";

document.getElementById("tick-all")?.addEventListener("change", ({ target }) => {
  for (const box of target.form.querySelectorAll("[name=uploads]")) box.checked = target.checked;
});
