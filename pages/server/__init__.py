"""From a URL to what is on screen: addresses, studies, callbacks, downloads, reports and access."""
