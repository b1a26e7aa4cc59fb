// The Data view (app/ui/data): whatever the user changes or presses reaches the server as a list of edits.
(() => {
  const submit = (edits) => window.dash_clientside.set_props("data-edit", { data: { edits, nonce: Math.random() } });
  const spelled = (value) => JSON.stringify(value === "" || value === undefined || value?.length === 0 ? null : value);

  // Controls also change when the server fills them in. Only a difference from what it put there is an edit.
  function changed(...values) {
    const filled = values.pop();
    if (!filled) return;
    const edits = window.dash_clientside.callback_context.inputs_list
      .map(({ id }, at) => ({ action: "set", key: id.replace("data-set-", ""), value: values[at] ?? null, file: filled.file }))
      .filter(({ key, value }) => spelled(value) !== spelled(filled.values[key]));
    if (edits.length) submit(edits);
  }

  // Corrections unfold when a file cannot be read without them, and fold away for the next file.
  let lastPanel;
  function fold({ panel, stuck }) {
    if (stuck || panel !== lastPanel) document.getElementById("data-corrections").open = stuck;
    lastPanel = panel;
  }

  document.addEventListener("click", (event) => {
    const button = event.target.closest("button[data-edit]");
    if (button) submit([JSON.parse(button.dataset.edit)]);
  });

  window.dash_clientside = { ...window.dash_clientside, data: { changed, fold } };
})();
