// Cells of the sortable grid. React writes their text, so a name can never become markup.

window.dashAgGridComponentFunctions = {
  Pick: ({ value, valueFormatted, parameter }) =>
    value === null || value === ""
      ? null
      : React.createElement("button", { className: "link", tabIndex: -1, "data-pick": JSON.stringify([parameter, value]) }, valueFormatted),

  Tick({ value, data, parameter }) {
    const [ticked, setTicked] = React.useState(value);
    React.useEffect(() => setTicked(value), [value, data.name]);
    const onChange = () => {
      setTicked(!ticked);
      const others = eeg.list(parameter).filter((name) => name !== data.name);
      eeg.set(parameter, ticked ? [...others, data.name] : others);
    };
    return React.createElement("input", { type: "checkbox", checked: ticked, onChange, tabIndex: -1, "aria-label": `Include ${data.name}` });
  },
};
