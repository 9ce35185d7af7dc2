package kind

func (k Kind) ofSettings() Declaration {
	switch k {
	case RuleLowered:
		return Declaration{
			ID: "rule-lowered", Risk: Medium, OtherRisk: "high from `error`",
			Summary: "A rule is turned down",
			Help:    "Prefer an exception, which has a path, a reason and a last day.",
		}
	case Exception:
		return Declaration{
			ID: "exception", Risk: Medium, OtherRisk: "high for `forbidden-change`",
			Summary: "A rule has a new or longer exception",
			Help:    "See that its path is narrow and its reason holds.",
		}
	case Ignore:
		return Declaration{
			ID: "ignore", Risk: Medium,
			Summary: "`.lockguardignore` exempts more",
			Help:    "See which files the pattern matches. The audit leaves them out.",
		}
	case PinGlobRemoved:
		return Declaration{
			ID: "pin-glob-removed", Risk: Medium,
			Summary: "Less is listed under `pin`",
			Help:    "See which files need no pin now.",
		}
	case Trust:
		return Declaration{
			ID: "trust", Risk: High,
			Summary: "More is listed under `trust` or `output`. A file that both sides trust needs no hash, so its `true` is no widening",
			Help:    "Trust only files that are reviewed in git, or built from those.",
		}
	case Loads:
		return Declaration{
			ID: "loads", Risk: Medium, OtherRisk: "high for a powerful builtin",
			Summary: "There is a new target under `loads`",
			Help:    "See that the loader needs it, and that a glob matches no more than it must.",
		}
	case Permission:
		return Declaration{
			ID: "permission", Risk: Medium, OtherRisk: "high for `run`, `ffi` and all permissions",
			Summary: "A grant is stronger, a denial is lifted, or a launch command asks for more",
			Help:    "Narrow it to the paths, hosts or names that the program needs.",
		}
	case Unenforced:
		return Declaration{
			ID: "unenforced", Risk: High,
			Summary: "A launch command drops or loosens `lockguard run`, or drops a policy flag, or the permission model of Node or Deno",
			Help:    "Put it back, unless the command no longer starts the application.",
		}
	case Access:
		return Declaration{
			ID: "access", Risk: High,
			Summary: "The role model allows more, or is gone",
			Help:    "See who is in the role. The change takes effect once it is in the base.",
		}
	case Owners:
		return Declaration{
			ID: "owners", Risk: Medium,
			Summary: "CODEOWNERS changed under a role model",
			Help:    "See who owns which files now, as grants on `own` follow that.",
		}
	}
	return Declaration{}
}
