"""Words that name nobody, so that codes leave them. One that is a common surname too, such as Young, is not here."""

_GRAMMAR = """
about after again all also an and any are as at be because been before being between both but by can could de der did do
does during each el first for from had has have he her here his how if in into is it its la last le least less more most
much new next no non none nor not now of off ok on once one only or other others our out over per same second see she
should since so some than that the their them then there these they third this those three to too twice two under until
up us van very von vs was we were what when where which while who why with without would yes
без был была были во да для до его ее же за из или как на не нет но он она они от по после при со что это
"""
_STUDIES = """
active adult adults age ambidextrous analysis arm bad base baseline batch before bilateral block both case cases center
centre change check child children class clinic cohort condition control controls copy ctl ctrl data day days diagnosis
difference discharge dose drug east effect end excluded false female final finding follow followup good grade group
groups hand handed health healthy hidden high higher hospital left low lower male medication medium men mild missing
mixed moderate month months na nan negative norm normal north older participant patient patients phase placebo positive
post pre pt record recording recordings responder responders result results retest right run score screening ses session
severe sex sham site south stage start study sub subj subject subjects table task test treated treatment trial true type
unknown untreated visit week weeks west woman women year years younger
ad adhd als asd cn dlb ftd hc mci mdd ms nc ocd pd ptsd scz sz tbi td
визит больные группа день жен здоровые контроль левша месяц муж неделя норма пациент пациентка пациенты правша сессия
"""
_EEG = """
above absolute alpha amplitude annotations aperiodic arithmetic artefact artefacts artifact artifacts asleep asymmetry
ave average awake band beta blink channel channels closed complexity count counting coupling delta deviant drowsy ec eeg
electrode electrodes entropy eo epo epoch epochs erp event events eye eyes figure frequency frontal gamma hv
hyperventilation latency map maps mean motor movement muscle network occipital oddball open parietal peak photic power
raw reject relative response rest resting rhythm rhythms seizure seizures signal sleep slide slope slow slowing spectrum
spike spikes standard state stimulus target temporal theta tone wave
альфа артефакт бета глаза дельта закрыты запись открыты покои ритм сон тета фон ээг
"""
_REMARKS = """
accompanied alone arrived asked assistant attended aunt brother brought called came cousin daughter declined emergency
family father felt friend husband inpatient lives mother moved needs neurology old outpatient parent partner please poor
practitioner psychiatry referral referred refused relatives repeat repeated seen self sent sibling sister specialist
spouse stopped takes tired took twin typical uncle unit wife withdrew
брат дочь жена мать отец пришел пришла сестра сын
"""
USUAL = frozenset(f"{_GRAMMAR} {_STUDIES} {_EEG} {_REMARKS}".split())  # as `finder.folded` spells them
