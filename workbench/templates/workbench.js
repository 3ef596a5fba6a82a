"use strict";
// The server makes every page. This only watches for news, sends files and saves some clicks.

const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const news = document.getElementById("news");
const doing = document.getElementById("doing");

// The cookie has the token by now, and the address bar may be on a projector.
const address = new URL(location);
if (address.searchParams.has("token")) {
  address.searchParams.delete("token");
  history.replaceState(null, "", address);
}

// A page is never loaded again over what someone has typed, a refusal, or what is being agreed to.
let inUse = "still" in document.body.dataset;
let leaving = false;
addEventListener("input", () => (inUse = true));
addEventListener("pageshow", () => (leaving = false));
addEventListener("submit", (event) => {
  if (event.defaultPrevented) return;
  leaving = true;
  doing.textContent = "Working…";
});

// The second half of a double click could land on whatever the next page has there.
addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("a, button")) event.preventDefault();
});

async function watch() {
  const busy = "busy" in document.body.dataset;
  try {
    const now = await (await fetch("/status")).json();
    const changed = now.version !== document.body.dataset.version;
    if (!leaving) {
      if ((busy || changed) && !inUse) return location.reload();
      if (doing.textContent !== now.doing) doing.textContent = now.doing;
      say(changed ? "The project has changed. Load this page again to see it as it is now." : "");
    }
  } catch {
    say("The workbench has stopped. Start railram serve again, and open the address it prints.");
  }
  setTimeout(watch, doing.textContent ? 400 : 1500);
}
function say(text) {
  if (news.textContent !== text) news.textContent = text;
}
setTimeout(watch, 400);

for (const button of all("[data-choose-all]")) {
  button.onclick = () => {
    const boxes = all("[type=checkbox]", button.form);
    const checked = !boxes.every((box) => box.checked);
    for (const box of boxes) box.checked = checked;
    inUse = true;
  };
}

// What is recorded is what was previewed, so a ruling that has been changed needs a new preview.
const record = document.querySelector("form[method=post][action='/rule'] button");
if (record) addEventListener("input", () => (record.disabled = true));

// A condition's value is suggested from its column's own.
for (const column of all("select[name^=column]")) {
  const value = column.form.elements[column.name.replace("column", "value")];
  column.onchange = () => value.setAttribute("list", `values-${column.value}`);
}

const upload = document.getElementById("upload");
if (upload) {
  const input = upload.querySelector("[type=file]");
  const fault = upload.querySelector("[role=alert]");
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    if (!event.dataTransfer.files.length) return;
    input.files = event.dataTransfer.files;
    upload.requestSubmit();
  });
  upload.onsubmit = async (event) => {
    event.preventDefault();
    if (upload.inert) return;
    const batch = (upload.elements.batch.value = crypto.randomUUID());
    upload.inert = inUse = leaving = true;
    try {
      for (const file of input.files) {
        doing.textContent = `Sending ${file.name}…`;
        const to = `/upload?${new URLSearchParams({ batch, name: file.name })}`;
        if (file.size > upload.dataset.limit) throw new Error(`${file.name} ${upload.dataset.over}`);
        const answer = await fetch(to, { method: "PUT", body: file });
        if (!answer.ok) throw new Error(await answer.text());
      }
      doing.textContent = "Reading the files…";
      upload.submit();
    } catch (error) {
      fault.textContent = `${error.message}\nNo file was added.`;
      upload.inert = leaving = false;
    }
  };
}
