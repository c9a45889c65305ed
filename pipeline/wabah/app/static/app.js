// The pages are plain forms. This adds dropping files, arrow keys in the sheet, live progress and the slider.
"use strict";

const POLL_MILLISECONDS = 500;

async function ask(address) {
  const response = await fetch(address).catch(() => null);
  const stopped = !response || response.status === 403;
  document.getElementById("offline").hidden = !stopped;
  return stopped ? null : response;
}

function setUpDrop(form) {
  const input = form.elements.files;
  function send() {
    const files = [...input.files];
    const tooLarge = files.reduce((sum, file) => sum + file.size, 0) > Number(form.dataset.mostBytes);
    form.querySelector(".too-large").hidden = !tooLarge;
    if (tooLarge || !files.length) return;
    form.querySelector(".reading").hidden = false;
    form.submit();
  }
  form.addEventListener("formdata", ({ formData }) => {
    for (const file of input.files) formData.append("modified", file.lastModified);
  });
  input.addEventListener("change", send);
  // Anywhere on the page, or the browser would leave it to open the file.
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    form.classList.add("over");
  });
  document.addEventListener("dragleave", () => form.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    form.classList.remove("over");
    input.files = event.dataTransfer.files;
    send();
  });
}

function setUpSheet(sheet) {
  const moves = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
  sheet.addEventListener("keydown", (event) => {
    if (event.key === "Enter") {
      event.preventDefault(); // which would press the first button
      event.target.checked = true;
      sheet.closest("form").querySelector(".roles button").focus();
    } else if (event.key in moves) {
      event.preventDefault();
      const place = event.target.value.split(",").map((at, axis) => Number(at) + moves[event.key][axis]);
      const next = sheet.querySelector(`input[value="${place}"]`) ?? event.target;
      next.checked = true;
      next.focus();
    }
  });
}

function setUpSettings(form) {
  form.elements.number.addEventListener("input", () => (form.elements.threshold.value = "number"));
}

async function followRun(form) {
  const response = await ask(form.dataset.progress);
  if (!response) return;
  const progress = response.ok ? await response.json() : {};
  if (!progress.running) return location.reload();
  form.querySelector("progress").value = progress.share;
  form.querySelector(".clock").textContent = progress.clock;
  const status = form.querySelector("[role=status]");
  if (status.textContent !== progress.text) status.textContent = progress.text;
  setTimeout(followRun, POLL_MILLISECONDS, form);
}

function setUpWhatIf(form) {
  const answer = document.getElementById("answer");
  const wanted = () => `${form.action}?${new URLSearchParams(new FormData(form))}`;
  // One question at a time, and then the latest.
  async function update() {
    if (answer.ariaBusy === "true") return;
    answer.ariaBusy = "true";
    const address = wanted();
    const response = await ask(address);
    if (response) {
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      answer.replaceChildren(...(page.getElementById("answer") ?? page.getElementById("notices")).childNodes);
      history.replaceState(null, "", address);
    }
    answer.ariaBusy = "false";
    if (response && address !== wanted()) update();
  }
  form.elements.change.addEventListener("input", ({ target: { value } }) => {
    form.querySelector("output").value = `${value < 0 ? "−" : "+"}${Math.abs(value)}%`;
  });
  form.addEventListener("change", update);
}

document.querySelectorAll(".drop").forEach(setUpDrop);
document.querySelectorAll(".sheet").forEach(setUpSheet);
document.querySelectorAll(".settings").forEach(setUpSettings);
document.querySelectorAll(".running").forEach(followRun);
document.querySelectorAll(".what-if").forEach(setUpWhatIf);
