// Upload buttons (app/ui/controls.py): a file goes to the server as a plain form post, and its reference to the draft.
(() => {
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const prefix = () => JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;
  const SURELY_ALLOWED = 1e6;
  const TOO_LARGE = "This file is too large for the server. Zip it, or leave out what you do not need.";
  const NO_ANSWER = "The upload did not arrive. Check the connection and that the file is closed, and try again.";

  function post(file, onProgress) {
    return new Promise((resolve) => {
      const request = new XMLHttpRequest();
      const form = new FormData();
      form.append("file", file);
      request.open("POST", `${prefix()}upload`);
      request.responseType = "json";
      request.upload.onprogress = (event) => event.total && onProgress(event.loaded / event.total);
      request.onload = () => resolve(request.response || { error: request.status === 413 ? TOO_LARGE : NO_ANSWER });
      request.onerror = request.onabort = () => resolve({ error: NO_ANSWER });
      request.send(form);
    });
  }

  async function refusal(file) {
    if (file.size <= SURELY_ALLOWED) return null;
    const limit = await fetch(`${prefix()}upload/limit`).then((reply) => reply.json()).catch(() => null);
    return limit && file.size > limit.bytes ? limit : null;
  }

  async function send({ upload, action }, file) {
    const say = (children, className = "help") => setProps(`${upload}-status`, { children, className });
    say("Uploading…");
    const reply = (await refusal(file)) || (await post(file, (done) => say(`Uploading… ${Math.round(100 * done)}%`)));
    if (!reply.ref) return say(reply.error || NO_ANSWER, "message error");
    say("");
    window.atlasDraft.edit({ action, value: reply.ref });
  }

  // Dash has no file input of its own, so each button gets one when it appears.
  new MutationObserver(() => {
    for (const slot of document.querySelectorAll(".upload-input:empty")) {
      const { dataset } = slot.closest(".upload");
      const input = Object.assign(document.createElement("input"), { type: "file", id: `${dataset.upload}-file`, hidden: true });
      input.addEventListener("change", async () => {
        const [file] = input.files;
        if (file) await send(dataset, file);
        if (input.files[0] === file) input.value = "";
      });
      slot.append(input);
    }
  }).observe(document.documentElement, { childList: true, subtree: true });

  document.addEventListener("click", (event) => {
    event.target.closest(".upload > button")?.parentElement.querySelector("input").click();
  });

  const dropZone = (event) => event.target.closest?.(".upload") || event.target.closest?.(".drop-zone")?.querySelector(".upload");
  const holdsFiles = (event) => event.dataTransfer?.types.includes("Files");
  // A file dropped anywhere else would replace the page.
  document.addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = dropZone(event) ? "copy" : "none";
  });
  document.addEventListener("drop", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    const zone = dropZone(event);
    if (zone && event.dataTransfer.files[0]) send(zone.dataset, event.dataTransfer.files[0]);
  });
})();
