package kind

func (k Kind) ofPins() Declaration {
	switch k {
	case AnyIntegrity:
		return Declaration{
			ID: "any-integrity", Risk: High,
			Summary: "A file needs no hash: it has a new `true`, or falls to one, or browsers ignore its pin",
			Help:    "Pin the file, or list it under `trust` if git's review is enough for it.",
		}
	case AnyDependency:
		return Declaration{
			ID: "any-dependency", Risk: High,
			Summary: "A file may load anything: it has a new `true`, or falls to one",
			Help:    "List what the file loads. `lockguard run --learn` finds computed specifiers.",
		}
	case NullLifted:
		return Declaration{
			ID: "null-lifted", Risk: Medium, OtherRisk: "high for a powerful builtin",
			Summary: "What a `null` denied now loads, even as `node:fs` for `fs`",
			Help:    "Find out why it was denied, and whether that still holds.",
		}
	case RedirectLifted:
		return Declaration{
			ID: "redirect-lifted", Risk: Medium, OtherRisk: "high for a powerful builtin",
			Summary: "What was redirected now loads as it is",
			Help:    "Find out why it was redirected, and whether that still holds.",
		}
	case Redirect:
		return Declaration{
			ID: "redirect", Risk: Medium, OtherRisk: "high for a powerful builtin",
			Summary: "A specifier has a new redirect, or a new target",
			Help:    "Read the target, which runs in the place of what the code names.",
		}
	case Rerouted:
		return Declaration{
			ID: "rerouted", Risk: Medium, OtherRisk: "high for a powerful builtin",
			Summary: "A specifier is allowed as before, but a link or a `package.json` sends it where lockguard cannot follow",
			Help:    "See where it leads on disk: `lockguard explain FILE SPECIFIER`.",
		}
	case Condition:
		return Declaration{
			ID: "condition", Risk: Low, OtherRisk: "high for a powerful builtin, medium for a URL",
			Summary: "What only `import` could load, `require` can too, or the reverse",
			Help:    "See why the file needs both.",
		}
	case Cascade:
		return Declaration{
			ID: "cascade", Risk: Medium,
			Summary: "An entry gets what the scopes around it allow",
			Help:    "Read those scopes, or list what the file needs in its own entry.",
		}
	case ExtraHash:
		return Declaration{
			ID: "extra-hash", Risk: Medium,
			Summary: "A pin keeps its hash, and gains one that is not of the same file",
			Help:    "Either content passes. Remove the hash whose content you have not seen.",
		}
	case PinRemoved:
		return Declaration{
			ID: "pin-removed", Risk: Medium,
			Summary: "A pin is gone, and its file is not, or its page still loads it",
			Help:    "Pin it again with `lockguard lock`, or remove the file.",
		}
	case ManifestRemoved:
		return Declaration{
			ID: "manifest-removed", Risk: High,
			Summary: "A manifest is deleted, invalid or no longer found, and its files stay",
			Help:    "Restore the manifest, unless the project means to do without its pins.",
		}
	case OnError:
		return Declaration{
			ID: "onerror", Risk: High, OtherRisk: "medium for `throw`",
			Summary: "A manifest's `onerror` is weaker",
			Help:    "With `log`, a violation runs. With `throw`, code can catch it. Only `exit` ends the program.",
		}
	}
	return Declaration{}
}
