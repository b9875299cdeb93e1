// Sends the chosen logs one by one, with progress, and then opens their reports.
"use strict";

(() => {
  const form = document.getElementById("upload");
  const input = form.elements.logs;
  const drop = input.closest(".drop");
  const list = document.getElementById("transfers");
  const button = document.getElementById("send");
  const sentLink = document.getElementById("sent");
  const RETRY_WAITS_MS = [1000, 4000, 15000];
  const transfers = [];

  const make = (name, properties = {}) => Object.assign(document.createElement(name), properties);
  const size = (bytes) => (bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`);
  const waiting = () => transfers.filter((transfer) => !transfer.id);
  const reports = () => `${form.dataset.batch}?${new URLSearchParams(transfers.flatMap(({ id }) => (id ? [["id", id]] : [])))}`;

  function update() {
    const count = waiting().length;
    list.hidden = !transfers.length;
    input.required = !count;
    button.textContent = count > 1 ? `Upload ${count} logs` : "Upload";
    Object.assign(sentLink, { hidden: count === transfers.length, href: reports() });
  }

  function add(file) {
    if (transfers.some(({ file: known }) => ["name", "size", "lastModified"].every((key) => known[key] === file[key]))) return;
    const transfer = {
      file,
      bar: make("progress", { max: 1, value: 0, hidden: true, ariaLabel: file.name }),
      problem: make("p", { className: "errorlist", role: "alert" }),
      remove: make("button", { type: "button", className: "quiet small", textContent: "Remove", ariaLabel: `Remove ${file.name}` }),
    };
    const heading = make("div", { className: "row spread" });
    heading.append(make("span", { textContent: `${file.name} · ${size(file.size)}` }), transfer.remove);
    const item = list.appendChild(make("li"));
    item.append(heading, transfer.bar, transfer.problem);
    transfer.remove.addEventListener("click", () => {
      transfers.splice(transfers.indexOf(transfer), 1);
      item.remove();
      update();
      input.focus();
    });
    transfers.push(transfer);
  }

  function post(transfer) {
    const body = new FormData(form);
    body.set("logs", transfer.file);
    const request = new XMLHttpRequest();
    request.open("POST", form.action);
    request.setRequestHeader("Accept", "application/json");
    request.responseType = "json";
    request.upload.addEventListener("progress", (event) => (transfer.bar.value = event.loaded / event.total));
    request.send(body);
    return new Promise((resolve) => request.addEventListener("loadend", () => resolve(request)));
  }

  function explain({ status, response }) {
    if (response?.errors) return response.errors.map(({ label, text }) => (label ? `${label}: ${text}` : text)).join(" ");
    if (status === 413) return "This file is larger than the server takes.";
    if (status === 200 || status === 403) return "You have been signed out. Sign in again, and come back to this page.";
    return `The server ${status ? `answered ${status}` : "can't be reached"}. Press Upload to try again.`;
  }

  /** Sends one log. Returns false if the form itself was refused, as it would be for the others too. */
  async function send(transfer) {
    transfer.problem.textContent = "";
    transfer.bar.hidden = false;
    let answer = await post(transfer);
    for (const waitMs of RETRY_WAITS_MS) {
      if (answer.status && answer.status < 502) break;
      transfer.problem.textContent = "The connection failed. Trying again…";
      await new Promise((resolve) => setTimeout(resolve, waitMs));
      answer = await post(transfer);
    }
    transfer.id = answer.response?.ids[0];
    transfer.bar.hidden = !transfer.id;
    transfer.problem.textContent = transfer.id ? "" : explain(answer);
    if (transfer.id) transfer.remove.replaceWith(make("span", { className: "badge success", textContent: "Stored" }));
    const wrong = answer.response?.errors.find(({ label }) => label);
    const field = wrong && document.getElementById(`id_${wrong.field}`);
    field?.closest("details")?.setAttribute("open", "");
    field?.focus();
    return !wrong;
  }

  const holdPage = (event) => event.preventDefault();
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const lock = (locked) => [button, ...transfers.map(({ remove }) => remove)].forEach((each) => (each.disabled = locked));
    lock(true);
    window.addEventListener("beforeunload", holdPage);
    list.scrollIntoView({ block: "nearest" });
    for (const transfer of waiting()) if (!(await send(transfer))) break;
    window.removeEventListener("beforeunload", holdPage);
    lock(false);
    update();
    if (!waiting().length) location.assign(reports());
  });

  input.addEventListener("change", () => {
    for (const file of input.files) add(file);
    input.value = "";
    update();
  });
  for (const name of ["dragenter", "dragleave", "drop"]) {
    input.addEventListener(name, () => drop.classList.toggle("over", name === "dragenter"));
  }
  const defaults = JSON.parse(document.getElementById("defaults").textContent);
  const chosen = new Set(["pk"]); // another device's defaults leave these alone
  form.addEventListener("change", ({ target }) => {
    chosen.add(target.name);
    for (const [name, value] of target.name === "device" ? Object.entries(defaults[target.value]) : []) {
      if (!chosen.has(name)) form.elements[name].value = value;
    }
  });
  form.addEventListener("invalid", ({ target }) => target.closest("details")?.setAttribute("open", ""), true);
})();
