// Mends what Dash 4's controls tell a screen reader, since they offer no props for it.
(() => {
  const labelOf = (node) => node.closest(".field")?.querySelector(":scope > label");
  const each = (selector, mend) => document.querySelectorAll(selector).forEach(mend);

  function mend() {
    each("[role=slider]:not([aria-label])", (thumb) => thumb.setAttribute("aria-label", labelOf(thumb)?.textContent ?? "Value"));
    // A dropdown's tab stop is a hidden input, and its name is only its value.
    each(".dash-dropdown-focus-target:not([hidden])", (decoy) => (decoy.hidden = true));
    each("button.dash-dropdown:not([tabindex='0'])", (button) => {
      button.tabIndex = 0;
      const label = labelOf(button);
      if (!label) return;
      label.id ||= `label-${Math.random().toString(36).slice(2)}`;
      const value = button.querySelector(".dash-dropdown-value");
      button.setAttribute("aria-labelledby", label.id);
      if (value?.id && !/\s/.test(value.id)) button.setAttribute("aria-describedby", value.id);
    });
    each(".dash-dropdown-content:not([aria-label])", (list) => list.setAttribute("aria-label", "Choices"));
    // Lists hold real checkboxes and radio buttons, which an option's role would hide.
    each(".dash-options-list[role=listbox]", (list) => list.setAttribute("role", "group"));
    each(".dash-options-list-option[aria-selected]", (option) => {
      option.removeAttribute("role");
      option.removeAttribute("aria-selected");
    });
  }

  let waiting = false;
  new MutationObserver(() => {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => ((waiting = false), mend()));
  }).observe(document.documentElement, { childList: true, subtree: true, attributeFilter: ["aria-selected"] });
})();
