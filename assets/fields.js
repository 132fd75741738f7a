// What a field needs besides its parameter: the two ends of a range, a search in progress, and the reset of a setting.

(() => {
  "use strict";

  const { document } = window;
  const eeg = (window.eeg ??= {});
  const BACKWARDS = "The second number must not be smaller than the first.";

  // The items that a filter's two fields give, or null while they are backwards. They are not swapped, since one new
  // end is often typed before the other.
  eeg.rangeOf = (prefix, controls, values, bindings) => {
    const ends = [];
    bindings.map((text) => JSON.parse(text)).forEach((binding, index) => {
      if (binding.prefix === prefix) ends[binding.end] = { id: controls[index].id, value: values[index] ?? binding.was };
    });
    const [low, high] = ends.map(({ value }) => value);
    const isBackwards = low !== "" && high !== "" && Number(low) > Number(high);
    eeg.setProps(ends[1].id, { error: isBackwards ? BACKWARDS : null });
    if (isBackwards) {
      eeg.toast(`The range ${low} to ${high} is not used. ${BACKWARDS}`); // a reply on its way may reset the field
      return null;
    }
    return low === "" && high === "" ? [] : [`${low}..${high}`];
  };

  // A reply empties every search box in its slots. The next search has often begun by the time that it comes.
  eeg.keepingSearch = (fill) => {
    const { id, value } = document.activeElement.closest(".mantine-MultiSelect-inputField[data-bound]") ?? {};
    fill();
    if (value) eeg.setProps(JSON.parse(id), { searchValue: value });
  };

  // A list of one choice shows that choice, and keeps the focus. The next search must replace it.
  function startSearch({ target, key }) {
    if (key?.length === 1 && target.matches(".mantine-Select-input:not([readonly], [data-expanded])")) target.select();
  }

  document.addEventListener("keydown", startSearch, { capture: true });

  // The button goes with the change, so the focus moves on first.
  (eeg.actions ??= {}).reset = (button) => {
    button.closest(".setting, [role=dialog]").focus();
    eeg.setAll(JSON.parse(button.dataset.to));
  };
})();
