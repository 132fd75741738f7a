// Cells of the sortable grid. React writes their text, so a name can never become markup.

window.dashAgGridComponentFunctions = {
  Pick({ value, valueFormatted, parameter }) {
    if (value === null || value === "") return null;
    const props = { className: "link", tabIndex: -1, "data-pick": JSON.stringify([parameter, value]) };
    return React.createElement("button", props, valueFormatted);
  },

  Decide({ value, data, kind, about, heading }) {
    const decision = { kind, [about]: data.v0, withdrawn: value };
    const onChange = ({ target }) => window.eeg.maySave(target) && window.eeg.decide([decision]);
    const props = { type: "checkbox", checked: value, onChange, tabIndex: -1, "aria-label": `${heading}: ${data.v0}` };
    return React.createElement("input", props);
  },

  // The list holds the unticked names or, with `picks`, the ticked ones.
  Tick({ value, data, parameter, picks }) {
    const [ticked, setTicked] = React.useState(value);
    React.useEffect(() => setTicked(value), [value, data.name]);
    const onChange = () => {
      setTicked(!ticked);
      const others = window.eeg.list(parameter).filter((name) => name !== data.name);
      const names = ticked === picks ? others : [...others, data.name];
      if (picks) window.eeg.tick(parameter, names);
      else window.eeg.set(parameter, names);
    };
    const label = `${picks ? "Select" : "Include"} ${data.name}`;
    const props = { type: "checkbox", checked: ticked, onChange, tabIndex: -1, "aria-label": label };
    return React.createElement("input", props);
  },
};
