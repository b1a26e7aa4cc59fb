// The page's side of the draft (app/ui/rail.py). Every change becomes an edit, and edits reach the server in order,
// Run among them. They are kept until it has answered, and an answer is drawn only when none is waiting.
(() => {
  const KEY = "atlas-draft";
  const TYPING_MS = 400;
  const AGAIN_MS = 2000;
  const OFFLINE = "The server is not answering. Your changes are kept, and take effect when it is back.";
  const FAILED = "That change could not be made, through a fault of the server. The rest is as it was.";
  const root = document.documentElement;
  const prefix = () => JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;
  const setProps = (id, props) => live(id) && window.dash_clientside.set_props(id, props);
  const spelled = (value) => JSON.stringify(value?.length === 0 ? null : (value ?? null));

  let { session = null, edits = [] } = JSON.parse(sessionStorage.getItem(KEY) ?? "{}");
  let sent = 0; // how many of the edits are on their way
  let asking = false;
  let timer = null;
  let isTouched = false;
  let view = null;
  let shown;
  let lookedAt = null;
  let drawnFor; // the view that the last answer drew, if it was drawn
  const drawn = new Map(); // "id prop" -> its JSON as last drawn
  const controls = new Map(); // "id prop" -> the controls in it, each with the value that the draft knows of

  // A component's props. Dash throws where it is not on the page, as the Data view's parts may not be.
  function live(id) {
    try {
      return window.dash_component_api.getLayout(id)?.props;
    } catch {
      return undefined;
    }
  }

  // What the drawing depends on beside the draft. The Lab's runs are no part of it.
  function looking() {
    if (root.dataset.view !== "lab") shown = document.getElementById("explorer")?.dataset.run;
    return JSON.stringify({ view, shown });
  }

  function keep() {
    try {
      sessionStorage.setItem(KEY, JSON.stringify({ session, edits }));
    } catch {
      // The tab's storage is full. After a reload the draft is there, without the way back.
      sessionStorage.setItem(KEY, JSON.stringify({ session: { ...session, steps: [] }, edits }));
    }
  }

  function componentsIn(node) {
    if (Array.isArray(node)) return node.flatMap(componentsIn);
    return node?.props ? [node, ...componentsIn(node.props.children)] : [];
  }

  function controlsIn(node) {
    return componentsIn(node)
      .filter(({ props }) => props.id?.edit)
      .map(({ type, props }) => ({ id: props.id, known: spelled(props.value), isTyped: type === "Input" && !props.debounce }));
  }

  // A list that lost its search would move other rows under the pointer.
  function keepSearches(node) {
    for (const { type, props } of componentsIn(node)) if (type === "Dropdown") props.search_value = live(props.id)?.search_value;
  }

  // Whatever a control holds and the draft does not know becomes an edit. Returns how long that can wait, if any.
  function gather() {
    let wait;
    for (const [place, list] of controls) {
      for (const control of list) {
        const props = live(control.id);
        if (!props || spelled(props.value) === control.known) continue;
        const { edit: action, key, file } = control.id;
        const last = edits.length > sent && edits.at(-1);
        if (control.isTyped && last?.action === action && last.key === key) edits.pop();
        edits.push({ action, key, file, value: props.value ?? null });
        control.known = spelled(props.value);
        drawn.delete(place);
        wait = control.isTyped ? (wait ?? TYPING_MS) : 0;
      }
    }
    return wait;
  }

  function edit(change) {
    gather();
    edits.push(change);
    schedule(0);
  }

  function schedule(wait) {
    isTouched ||= edits.length > 0;
    keep();
    root.toggleAttribute("data-editing", true);
    clearTimeout(timer);
    timer = setTimeout(send, wait);
  }

  async function send() {
    timer = null;
    if (asking) return;
    const is_drawn = !edits.length && drawnFor === view;
    [asking, sent, lookedAt] = [true, edits.length, looking()];
    const body = JSON.stringify({ session, edits, is_drawn, ...JSON.parse(lookedAt) });
    const headers = { "Content-Type": "application/json" };
    const reply = await fetch(`${prefix()}draft`, { method: "POST", headers, body }).catch(() => null);
    const answer = reply?.ok && (await reply.json().catch(() => null));
    const isFailed = [400, 413, 500].includes(reply?.status);
    const count = sent;
    [asking, sent] = [false, 0];
    if (count || !answer || live("connection").children === OFFLINE) {
      setChanged("connection", { children: answer ? "" : isFailed ? FAILED : OFFLINE });
    }
    if (!answer && !isFailed) return schedule(AGAIN_MS);
    edits.splice(0, count);
    drawnFor = answer ? JSON.parse(lookedAt).view : undefined;
    if (answer) take(answer);
    else if (count) [edits, lookedAt] = [[], null]; // The controls go back to what the draft holds.
    keep();
    if (timer) return;
    if (edits.length || lookedAt !== looking()) schedule(0);
    else root.toggleAttribute("data-editing", false);
  }

  function take(answer) {
    session = answer.session;
    gather();
    // A Run that was pressed after a refused change would not run what the user has in mind.
    if (answer.refused) edits = edits.filter(({ action }) => action !== "run");
    if (!edits.length) draw(answer.drawing);
    window.dash_clientside.running.drafted(answer.drafted);
    for (const [id, props] of Object.entries(answer.said)) setChanged(id, props);
  }

  function draw(drawing) {
    for (const [id, props] of Object.entries(drawing)) {
      for (const [prop, value] of Object.entries(props)) {
        const [place, text] = [`${id} ${prop}`, JSON.stringify(value)];
        if (drawn.get(place) === text || !live(id)) continue;
        drawn.set(place, text);
        controls.set(place, controlsIn(value));
        keepSearches(value);
        setProps(id, { [prop]: value });
      }
    }
  }

  // Setting a prop wakes every component on the page, whether or not its value is new.
  function setChanged(id, props) {
    if (Object.entries(props).some(([prop, value]) => spelled(live(id)?.[prop]) !== spelled(value))) setProps(id, props);
  }

  // In a button's edit, {"of": id} stands for what that control holds.
  const filled = (text) => JSON.parse(text, (key, part) => (part?.of ? (live(part.of)?.value ?? (key === "name" ? "" : null)) : part));

  document.addEventListener("click", ({ target }) => {
    const button = target.closest("button[data-edit], button[data-fix], #run");
    if (!button) return;
    // Not every browser moves the focus to a button, and a box hands over its text on losing it.
    button.focus({ preventScroll: true });
    if (button.dataset.edit) edit(filled(button.dataset.edit));
    else if (button.id === "run") edit({ action: "run" });
    else {
      const { run, fix } = JSON.parse(button.dataset.fix);
      edit({ action: "fix", name: run ?? "", value: fix });
      document.getElementById("run").focus({ preventScroll: true }); // The button goes with its finding.
    }
    if (button.dataset.shock) {
      button.closest("details").open = false;
      document.querySelector("#shock-list > summary").focus();
    }
  });
  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter") document.getElementById(target.closest?.("[data-enter]")?.dataset.enter)?.click();
  });

  window.atlasDraft = {
    edit,
    // The first screen's run fills an empty draft. A linked one replaces any, unless the user has got in before it.
    adopt: (run, isLinked) => edit({ action: "open_run", value: run, key: isLinked && !isTouched ? "" : "if_empty" }),
  };
  window.dash_clientside = {
    ...window.dash_clientside,
    draft: {
      changed() {
        const wait = gather();
        if (wait !== undefined) schedule(wait);
      },
      look(tab) {
        if (tab === "lab") return;
        view = ["data", "guide"].includes(tab) ? tab : null;
        if (lookedAt !== looking() && (session || edits.length || view)) schedule(0);
      },
    },
  };
})();
